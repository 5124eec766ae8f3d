"""Plans, and what changed from one to the next."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field

from fabsched.schema.result import Result, Row

LEAST_SHIFT = timedelta(seconds=10)  # A smaller change of start is taken as rounding.

Difference = Literal["added", "removed", "moved", "reordered", "retimed"]
RowKey = tuple[str, str | None]
_Place = tuple[float, RowKey]  # a row's start in the plan before


class Change(BaseModel):
    """How a lot's row differs from the plan before."""

    lot: str
    step: str | None = Field(
        None, description="For a lot with a route", exclude_if=lambda value: value is None
    )
    change: Difference = Field(description="A lot that has started since is `removed` too")
    machine: str | None
    start_at: datetime | None
    previous_machine: str | None
    previous_start_at: datetime | None


class Plan(Result):
    """A workshop's schedule from one instant on."""

    version: int
    at: datetime = Field(description="The instant of its time 0")
    changes: list[Change]


def key_of(row: Row) -> RowKey:
    """Its lot, and its step if the lot has a route."""
    return row.lot, row.step if row.route else None


def next_plan(result: Result, at: datetime, last: Plan | None) -> Plan:
    """A result as the next version of the plan, with its changes since the last."""
    changes = list(_changes(last.schedule if last else [], result.schedule))
    return Plan(**vars(result), version=last.version + 1 if last else 1, at=at, changes=changes)


def _changes(old_rows: list[Row], new_rows: list[Row]) -> Iterator[Change]:
    old, new = ({key_of(row): row for row in rows} for rows in (old_rows, new_rows))
    reordered = _reordered(old, new)
    for key in new | old:
        before, now = old.get(key), new.get(key)
        if difference := _difference(before, now, key in reordered):
            yield Change(
                lot=key[0],
                step=key[1],
                change=difference,
                machine=now.machine if now else None,
                start_at=now.start_at if now else None,
                previous_machine=before.machine if before else None,
                previous_start_at=before.start_at if before else None,
            )


def _difference(before: Row | None, now: Row | None, is_reordered: bool) -> Difference | None:
    if before is None or now is None:
        return "added" if now else "removed"
    if before.machine != now.machine:
        return "moved"
    if is_reordered:
        return "reordered"
    if before.start_at and now.start_at and abs(now.start_at - before.start_at) >= LEAST_SHIFT:
        return "retimed"
    return None


def _reordered(old: dict[RowKey, Row], new: dict[RowKey, Row]) -> set[RowKey]:
    """The fewest rows whose moving explains each machine's new order."""
    stayers = [key for key, row in new.items() if key in old and old[key].machine == row.machine]
    sequences = defaultdict(list)
    for key in sorted(stayers, key=lambda key: (new[key].start, old[key].start, key[0])):
        sequences[new[key].machine].append((old[key].start, key))
    in_order = {key for places in sequences.values() for _, key in _longest_increasing(places)}
    return set(stayers) - in_order


def _longest_increasing(keys: list[_Place]) -> Iterator[_Place]:
    """A longest increasing subsequence, from its end."""
    ends: list[_Place] = []
    predecessor = {}
    for key in keys:
        length = bisect_left(ends, key)
        predecessor[key] = ends[length - 1] if length else None
        ends[length : length + 1] = [key]
    member: _Place | None = ends[-1]
    while member:
        yield member
        member = predecessor[member]
