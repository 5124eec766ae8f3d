"""A workshop as a client defines it."""

from datetime import UTC, datetime
from typing import Annotated, Any, Self

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from fabsched.api.request import Request
from fabsched.formats.kinds import ROUTES_NEED_AREA, Instance
from fabsched.schema.clock_times import is_clock_time
from fabsched.schema.fields import Duration, Label, Model, Time, ZoneName, refuse, zone_named
from fabsched.schema.instance import DowntimeWindow, Faults
from fabsched.schema.options import Options
from fabsched.schema.reading import Document, parse
from fabsched.workshops.clock import in_utc
from fabsched.workshops.events.fields import ROUTE_FIELDS
from fabsched.workshops.mapping import Mapping


def _valid_cron(expression: str) -> str:
    if len(expression.split()) != 5:
        fields = "minute, hour, day, month, weekday"
        raise ValueError(f'needs five fields ({fields}), as in "*/15 * * * *"')
    try:
        next(CronSim(expression, datetime.now(UTC)))
    except (CronSimError, ValueError) as error:
        raise ValueError(f"is not a cron expression: {str(error).lower()}") from None
    except StopIteration:
        raise ValueError("never fires") from None
    return expression


def _has_clock_downtime(machine: Any) -> bool:
    windows = machine.get("downtime") if isinstance(machine, dict) else None
    return isinstance(windows, list) and any(
        isinstance(window, dict) and any(map(is_clock_time, window.values())) for window in windows
    )


def _has_clock_availability(reticle: Any) -> bool:
    return isinstance(reticle, dict) and is_clock_time(reticle.get("available_at"))


def _without_instants(instance: Document) -> Document:
    """The instance's lists that hold clock times, with placeholders until there is an origin."""
    lists: Document = {}
    for field, needs_origin, stand_in in (
        ("machines", _has_clock_downtime, {"downtime": []}),
        ("reticles", _has_clock_availability, {"available_at": 0}),
    ):
        parts = instance.get(field)
        if isinstance(parts, list) and any(map(needs_origin, parts)):
            lists[field] = [part | stand_in if needs_origin(part) else part for part in parts]
    return lists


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
    foresight: Time = Field(0, description="How far ahead to plan for lots that are not known yet")
    queue_time_margin: Time = Field(
        0, description="In an area, plans keep each link with this much to spare where they can"
    )
    ageing: Duration | None = Field(
        None, description="A lot's weight rises by 1 each time that it has waited this long"
    )
    resolve_after: Time | None = Field(
        None, description="New events get a solve at most this long after the first of them"
    )
    stale_after: Duration | None = Field(
        None, description="With no event or table for this long, it is stale. Default: an hour"
    )
    mapping: Mapping = Field(Mapping(), description="How to read the MES's own exports")

    # The document as given, while it has instants and no origin to count them from.
    _undated: Document | None = PrivateAttr(None)

    def counted_from(self, origin: datetime) -> Self:
        """With its instants as numbers. `origin` serves if the instance has none of its own."""
        if (given := self._undated) is None:
            return self
        dated = parse(type(self), given | {"instance": given["instance"] | {"origin": origin}})
        return dated._without("origin")

    @model_validator(mode="wrap")
    @classmethod
    def _read_clock_times(cls, given: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        instance = given.get("instance") if isinstance(given, dict) else None
        if not isinstance(instance, dict):
            return read(given)
        path: tuple[str, ...] = ("timezone",)
        if given.get("timezone") is None and instance.get("timezone") is not None:
            given, path = given | {"timezone": instance["timezone"]}, ("instance", "timezone")
        try:
            zone = zone_named(given.get("timezone") or "UTC")
        except ValueError as error:
            refuse([(path, str(error))])
        if is_clock_time(instance.get("horizon")):
            refuse([(("instance", "horizon"), "must be a duration: it counts from each solve")])
        has_zone = instance.get("timezone") is not None
        stand_ins = _without_instants(instance) if instance.get("origin") is None else {}
        changes: Document = {} if has_zone else {"timezone": zone.key}
        if instance.get("origin") is not None:
            try:
                changes["origin"] = in_utc(instance["origin"], zone)
            except ValueError as error:
                refuse([(("instance", "origin"), str(error))])
        definition = read(given | {"instance": instance | changes | stand_ins})
        if stand_ins:
            definition._undated = given
        if not has_zone:  # In place: the constructor ignores a copy that a validator returns.
            vars(definition)["instance"] = definition._without("timezone").instance
        return definition

    @model_validator(mode="after")
    def _check_solvable(self) -> Self:
        refuse(self._faults_of_lots())
        refuse(self._faults_outside_area())
        if self.options.trade_off:
            detail = "is for one-off jobs: submit the workshop's /instance to /v1/jobs"
            refuse([(("options", "trade_off"), detail)])
        if self.instance.timezone not in (None, self.timezone):
            detail = f"must be the workshop's timezone, {self.timezone}"
            refuse([(("instance", "timezone"), detail)])
        # Each solve cuts far windows short, so only whether there are any matters here.
        near = {"downtime": [DowntimeWindow(start=0, end=1)]}
        machines = [m.model_copy(update=near) if m.downtime else m for m in self.instance.machines]
        instance = self.instance.model_copy(update={"machines": machines})
        Request(instance=instance, options=self.options)  # It raises if this cannot be solved.
        return self

    def _without(self, field: str) -> Self:
        """Take back a field that was lent to the instance for reading its clock times."""
        instance = self.instance.model_copy(update={field: None})
        instance.model_fields_set.discard(field)
        return self.model_copy(update={"instance": instance})

    def _faults_outside_area(self) -> Faults:
        if self.instance.kind == "area":
            return
        if self.queue_time_margin:
            yield ("queue_time_margin",), ROUTES_NEED_AREA
        for path in self.mapping.places_of(ROUTE_FIELDS):
            yield ("mapping", *path), ROUTES_NEED_AREA

    def _faults_of_lots(self) -> Faults:
        detail = "a workshop's lots come as lot_arrived events"
        if self.instance.lots:
            yield ("instance", "lots"), detail
        for index, family in enumerate(self.instance.families):
            if family.lot_count:
                yield ("instance", "families", index, "lot_count"), detail
