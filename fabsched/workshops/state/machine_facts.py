"""What events have said of machines and their qualifications, whatever the definition is."""

from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.events.fields import PlannedWindow
from fabsched.workshops.state.visit import Visit


class Correction(BaseModel):
    """What snapshots have said of a qualification since its last renewal."""

    at: datetime
    last_start_at: datetime | None = None
    starts_before: int | None = None
    lapsed: bool | None = None


class PairFacts(BaseModel):
    """What events have said of a machine's qualification for a family."""

    renewed_at: datetime | None = None
    starts_before: int = 0  # the machine's count of starts, at that renewal
    qualified_at: datetime | None = None
    disqualified_at: datetime | None = None  # unless it was renewed since
    is_blocked: bool = False
    correction: Correction | None = None

    @property
    def last_start_at(self) -> datetime | None:
        """As far as events tell."""
        return (self.correction and self.correction.last_start_at) or self.renewed_at

    def correct(self, at: datetime, **values: object) -> None:
        """Take the values that are not None over all that was known."""
        given = {name: value for name, value in values.items() if value is not None}
        self.correction = (self.correction or Correction(at=at)).model_copy(
            update={"at": at, **given}
        )

    def disqualify(self, at: datetime) -> None:
        """Withdraw it until the next renewal."""
        self.disqualified_at = at
        if self.correction:
            self.correction.lapsed = None


class MachineFacts(BaseModel):
    """What events have said of a machine."""

    starts: int = 0
    last_start_at: datetime | None = None
    family: str | None = None  # empty if a snapshot said that it has none
    seen_working_at: datetime | None = None
    available_at: datetime | None = None  # as a snapshot gave it, until it is seen working
    is_down: bool = False
    down_since: datetime | None = None
    down_until: datetime | None = None
    up_at: datetime | None = None
    downtime: list[PlannedWindow] = Field(default_factory=list)
    downtime_event: tuple[datetime, str] | None = None  # the `at` and id of the one that gave it
    pairs: dict[str, PairFacts] = Field(default_factory=dict)

    def pair(self, family: str) -> PairFacts:
        """A family's facts, which are added if there are none."""
        return self.pairs.get(family) or self.pairs.setdefault(family, PairFacts())

    def is_down_at(self, at: datetime) -> bool:
        """Whether the last reported outage lasts beyond that instant."""
        return self.is_down and (self.down_until is None or at < self.down_until)

    @property
    def is_down_indefinitely(self) -> bool:
        """Whether it is down with no end in sight."""
        return self.is_down and self.down_until is None

    def interruption(self, visit: Visit, end: datetime) -> timedelta:
        """How long the last reported outage stops a running visit, if it is over by `end`."""
        since, started_at = self.down_since, visit.started_at
        if not (self.is_down and since and started_at and started_at <= since + CLOCK_SKEW):
            return timedelta(0)
        return max(min(end, self.down_until or end) - max(since, started_at), timedelta(0))

    def time_lost(self, visit: Visit, at: datetime) -> timedelta:
        """How much later outages make a running visit end, as seen at that instant."""
        return visit.interrupted_for + self.interruption(visit, self.down_until or at)

    def renew(self, family: str, at: datetime) -> None:
        """Restart a qualification's clocks."""
        pair = self.pair(family)
        pair.renewed_at, pair.starts_before, pair.disqualified_at = at, self.starts, None
        pair.correction = None

    def credit_start(self, visit: Visit) -> None:
        """Renew the qualification of a start whose family has become known only now."""
        if not (visit.family and visit.started_at):
            return
        if self.starts == visit.start_number:
            self.family = visit.family
        pair = self.pair(visit.family)
        if pair.renewed_at is None or pair.renewed_at <= visit.started_at:
            pair.renewed_at = visit.started_at
            pair.starts_before = max(pair.starts_before, visit.start_number)
        if pair.correction and pair.correction.at < visit.started_at:
            pair.correction = None
        if pair.disqualified_at and pair.disqualified_at < visit.started_at:
            pair.disqualified_at = None

    def go_down(self, since: datetime, until: datetime | None) -> None:
        """Begin an outage."""
        self.is_down, self.down_since, self.down_until = True, since, until

    def see_working(self, at: datetime) -> None:
        """End any wait that a definition or a snapshot gave it."""
        self.seen_working_at, self.available_at = at, None
