"""Lots that no score can tell apart keep the machines and the order that the last plan gave them.

A search swaps such lots freely, which an operator who has fetched one would not thank it for.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping

from fabsched.api.kinds import Instance
from fabsched.api.solving import check
from fabsched.schema.instance import Lot
from fabsched.schema.reading import Document
from fabsched.schema.result import Result, Row

MOST_TRIES = 20  # places offered to each lot, which keeps the work linear


def stabilised(result: Result, instance: Instance, carried: list[Document]) -> Result:
    """The same times and score, with fewer lots moved or reordered since `carried`."""
    lots = {lot.id: lot for lot in instance.lots}
    rows = [row.model_copy() for row in result.schedule]
    row_of = {row.lot: row for row in rows if _may_swap(row, lots[row.lot])}
    free = defaultdict(list)
    for row in sorted(row_of.values(), key=lambda row: row.start):
        free[row.machine, _likeness(lots[row.lot])].append(row)
    for old in sorted(carried, key=lambda old: old["start"]):
        if own := row_of.get(old["lot"]):
            places = free[old["machine"], _likeness(lots[own.lot])]
            if home := _take_place(places, own, lots):
                own.lot, home.lot = home.lot, own.lot
                own.metadata, home.metadata = home.metadata, own.metadata
                row_of |= {own.lot: own, home.lot: home}
    if rows != result.schedule and (violations := check(instance, rows).violations):
        raise RuntimeError(f"swapping like lots broke a rule: {violations[0].detail}")
    return result.model_copy(update={"schedule": rows})


def _may_swap(row: Row, lot: Lot) -> bool:
    """A machine that waits for a lot would wait for nothing if another took its place."""
    return not row.frozen and not 0 < lot.release == row.start


def _likeness(lot: Lot) -> tuple[object, ...]:
    return tuple(lot.model_dump(exclude={"id", "release", "metadata"}).values())


def _take_place(places: list[Row], own: Row, lots: Mapping[str, Lot]) -> Row | None:
    """Remove the first place whose lot can trade with that of `own`, both arriving in time."""
    first = bisect_left(places, lots[own.lot].release, key=lambda place: place.start)
    for index, place in enumerate(places[first : first + MOST_TRIES], first):
        if lots[place.lot].release <= own.start:
            return places.pop(index)
    return None
