"""How many lots have lately passed through, which is the best guess at how many will come."""

from collections import Counter
from datetime import date, datetime, timedelta

from pydantic import BaseModel, Field

from fabsched.workshops.state.visit import Visit

DAYS_KEPT = timedelta(days=2)  # before the present one
LEAST_PERIOD = timedelta(hours=1)  # so that the first few lots make no wild rate


class DayOfThroughput(BaseModel):
    """The visits that ended on a day, in UTC. Arrivals would count a first export's backlog."""

    since: datetime  # the earliest that they tell of
    lots: dict[str, int] = Field(default_factory=dict)  # by family
    notice: timedelta = timedelta(0)  # the sum of the times from announced to ready


class Throughput(BaseModel):
    """The last days on which any visit ended."""

    days: dict[date, DayOfThroughput] = Field(default_factory=dict)

    def count(self, visit: Visit, at: datetime, lots: int = 1) -> None:
        """Note the end of a visit, or with -1 take that back."""
        if visit.family is None:
            return
        if (today := at.date()) not in self.days:
            midnight = at.replace(hour=0, minute=0, second=0, microsecond=0)
            self.days = {day: one for day, one in self.days.items() if today - day <= DAYS_KEPT}
            since = midnight if self.days else max(visit.started_at or at, midnight)
            self.days[today] = DayOfThroughput(since=min(since, at))
        day = self.days[today]
        day.lots[visit.family] = day.lots.get(visit.family, 0) + lots
        day.notice += lots * max(min(visit.reported_ready_at, at) - visit.seen_at, timedelta(0))

    def rates(self, at: datetime, unit: timedelta) -> dict[str, float]:
        """By family, the lots in a unit of time."""
        lots = Counter[str]()
        for day in self.days.values():
            lots.update(day.lots)
        period = max([LEAST_PERIOD, *(at - day.since for day in self.days.values())])
        return {family: count * (unit / period) for family, count in (+lots).items()}

    def notice(self) -> timedelta:
        """How long before they were ready the lots were known, on average."""
        lots = sum(sum(day.lots.values()) for day in self.days.values())
        total = sum((day.notice for day in self.days.values()), timedelta(0))
        return max(total / max(lots, 1), timedelta(0))
