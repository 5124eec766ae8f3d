"""A workshop as a client defines it."""

from datetime import UTC, datetime
from typing import Annotated, Any, Self

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field, model_validator

from fabsched.api.kinds import Instance
from fabsched.api.request import Request
from fabsched.schema.fields import Label, Model, Time, ZoneName, refuse, zone_named
from fabsched.schema.instance import Faults
from fabsched.schema.options import Options
from fabsched.workshops.clock import in_utc


def _valid_cron(expression: str) -> str:
    if len(expression.split()) != 5:
        raise ValueError(
            'needs five fields (minute, hour, day, month, weekday), as in "*/15 * * * *"'
        )
    try:
        next(CronSim(expression, datetime.now(UTC)))
    except (CronSimError, ValueError) as error:
        raise ValueError(f"is not a cron expression: {str(error).lower()}") from None
    except StopIteration:
        raise ValueError("never fires") from None
    return expression


class Definition(Model):
    """A standing instance with no lots, and how to keep its plan fresh."""

    instance: Instance
    options: Options = Options()
    cron: Annotated[Label, AfterValidator(_valid_cron)] | None = Field(
        None, description="When to solve again, in `timezone`"
    )
    timezone: ZoneName = "UTC"
    freeze: Time = Field(0, description="Lots planned to start this soon keep machine and order")
    lookahead: Time | None = Field(None, description="Lots ready later wait for a later solve")
    foresight: Time = Field(
        0, description="Lithography: plans also avoid lapses this long after the last lot is ready"
    )

    @model_validator(mode="before")
    @classmethod
    def _read_origin_in_the_zone(cls, given: Any) -> Any:
        instance = given.get("instance") if isinstance(given, dict) else None
        if not isinstance(instance, dict) or instance.get("origin") is None:
            return given
        try:
            zone = zone_named(given.get("timezone") or "UTC")
        except ValueError as error:
            refuse([(("timezone",), str(error))])
        try:
            origin = in_utc(instance["origin"], zone)
        except ValueError as error:
            refuse([(("instance", "origin"), str(error))])
        return {**given, "instance": {**instance, "origin": origin}}

    @model_validator(mode="after")
    def _check_solvable(self) -> Self:
        refuse(self._lots())
        Request(instance=self.instance, options=self.options)
        return self

    def _lots(self) -> Faults:
        detail = "a workshop's lots come as lot_arrived events"
        if self.instance.lots:
            yield ("instance", "lots"), detail
        for index, family in enumerate(self.instance.families):
            if family.lot_count:
                yield ("instance", "families", index, "lot_count"), detail
