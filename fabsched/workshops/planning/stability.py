"""Lots that no score can tell apart keep the machines and the order that the last plan gave them.

A search swaps such lots freely, which an operator who has fetched one would not thank it for.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf

from fabsched.api.solving import check
from fabsched.formats.area import AreaInstance
from fabsched.formats.kinds import KINDS, Instance
from fabsched.schema.instance import Lot
from fabsched.schema.reading import Document
from fabsched.schema.result import Result, Row, Unscheduled

MOST_TRIES = 20  # places offered to each lot, which keeps the work linear


def stabilised(
    result: Result, instance: Instance, carried: list[Document], *, keeps_first: bool = False
) -> Result:
    """The same times and score, with fewer lots moved or reordered since `carried`.

    With `keeps_first` each machine's first lots stay, as foresight has chosen them by their waits.
    """
    lots = {lot.id: lot for lot in instance.lots}
    rows = [row.model_copy() for row in result.schedule]
    latest_first = sorted(rows, key=lambda row: -row.start) if keeps_first else ()
    first = {row.machine: row.start for row in latest_first}
    later = (row for row in rows if row.start != first.get(row.machine))
    row_of = {row.lot: row for row in later if _may_swap(row, lots[row.lot])}
    short = set(_lots_of_short_batches(instance, rows, lots))
    timed = instance.longest_wafer_times()
    swap_keys = {n: _swap_key(lots[n], n in short, lots[n].family in timed) for n in row_of}
    free = defaultdict(list)
    for row in sorted(row_of.values(), key=lambda row: row.start):
        free[row.machine, swap_keys[row.lot]].append(row)
    for old in sorted(carried, key=lambda old: old["start"]):
        if own := row_of.get(old["lot"]):
            places = free[old["machine"], swap_keys[own.lot]]
            if home := _take_place(places, own, lots):
                own.lot, home.lot = home.lot, own.lot
                own.metadata, home.metadata = home.metadata, own.metadata
                if lots[own.lot].due != lots[home.lot].due:  # Both are on time, or have no due.
                    own.tardiness, home.tardiness = home.tardiness, own.tardiness
                row_of |= {own.lot: own, home.lot: home}
    for row in row_of.values():
        if row.start <= lots[row.lot].release:
            row.waited_for = "release"
    unscheduled = [left_out.model_copy() for left_out in result.unscheduled]
    if isinstance(instance, AreaInstance):
        _keep_order_on_routes(instance, rows, unscheduled, carried)
    if rows != result.schedule and (violations := check(instance, rows).violations):
        raise RuntimeError(f"swapping like lots broke a rule: {violations[0].detail}")
    return result.model_copy(update={"schedule": rows, "unscheduled": unscheduled})


def _keep_order_on_routes(
    area: AreaInstance, rows: list[Row], unscheduled: list[Unscheduled], carried: list[Document]
) -> None:
    """Like lots trade all their steps, to go in the last plan's order and new ones last."""
    rows_of, before = defaultdict(list), defaultdict(list)
    for row in sorted(rows, key=lambda row: row.start):
        rows_of[row.lot].append(row)
    for old in sorted(carried, key=lambda old: old["start"]):
        before[old["lot"]].append((old["start"], old["machine"]))
    alike = defaultdict(list)
    for lot in area.lots:
        if lot.route and not any(row.frozen for row in rows_of[lot.id]):
            fields = lot.model_dump_json(exclude={"id", "metadata", "finished"})
            alike[fields, *area.open_links(lot)].append(lot)
    left_out, last = {entry.lot: entry for entry in unscheduled}, [(inf, "")]
    for lots in alike.values():
        places = {lot.id: [(r.start, r.machine) for r in rows_of[lot.id]] or last for lot in lots}
        in_order = sorted(lots, key=lambda lot: before.get(lot.id, last))
        for lot, owner in zip(in_order, sorted(places, key=places.__getitem__), strict=True):
            for row in rows_of[owner]:
                row.lot, row.metadata = lot.id, lot.metadata
            if owner in left_out:
                left_out[owner].lot = lot.id


def _may_swap(row: Row, lot: Lot) -> bool:
    """Not if it is frozen, or if its machine waits for it: that wait would lose its reason."""
    return not (row.frozen or row.route) and not 0 < lot.release == row.start


def _lots_of_short_batches(
    instance: Instance, rows: list[Row], lots: Mapping[str, Lot]
) -> Iterator[str]:
    families = {family.id: family for family in instance.families}
    batches = defaultdict(list)
    for row in rows:
        batches[row.machine, row.start, row.family].append(lots[row.lot])
    for (*_, family), batch in batches.items():
        if KINDS[instance.kind].adapter.is_short_batch(families[family], batch):
            yield from (lot.id for lot in batch)


def _swap_key(lot: Lot, is_in_short_batch: bool, wafers_take_time: bool) -> tuple[object, ...]:
    """The fields that must match for two lots to swap.

    Its lots' times decide when a short batch may run, so in one they must match too.
    """
    times = set() if is_in_short_batch else {"release", "start_by", "short_batch_from"}
    wafers = set() if wafers_take_time and not lot.processing_time else {"wafers"}
    fields = lot.model_dump(exclude={"id", "metadata", "due", "finished", *times, *wafers}).values()
    return tuple(frozenset(value) if isinstance(value, list) else value for value in fields)


def _is_equally_late(one: float | None, other: float | None, time: float) -> bool:
    """Whether two lots have the same date, or `time` meets the dates of both."""
    return one == other or all(date is None or time <= date for date in (one, other))


def _take_place(places: list[Row], own: Row, lots: Mapping[str, Lot]) -> Row | None:
    """Remove the first place whose lot can trade with that of `own`, both ready and no later."""
    first = bisect_left(places, lots[own.lot].release, key=lambda place: place.start)
    for index, place in enumerate(places[first : first + MOST_TRIES], first):
        lot, other = lots[own.lot], lots[place.lot]
        if (
            other.release <= own.start
            and _is_equally_late(lot.due, other.due, max(own.end, place.end))
            and _is_equally_late(lot.start_by, other.start_by, max(own.start, place.start))
        ):
            return places.pop(index)
    return None
