"""Routes in a history: those that its visits imply, and the part of one that each lot ran."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from fabsched.formats.routes import Route
from fabsched.schema.reading import Document
from fabsched.simulation.history.thresholds import MINUTE
from fabsched.simulation.history.visits import Visit
from fabsched.simulation.metrics import percentile

DELAY_PERCENTILE = 10  # A hold, or a missing `ready_at`, only adds to a delay.


class PastLot(NamedTuple):
    """Visits that followed from one arrival, and a route of just their steps."""

    visits: list[Visit]
    route: Route | None = None


def past_lots(visits: Iterable[Visit], routes: Mapping[str, Route]) -> list[PastLot]:
    """In order of arrival. A lot that goes back, or changes its route, arrives anew.

    A history cuts routes off at its ends, and lots skip steps. Policies get the same work to do.
    """
    stays, latest = list[list[Visit]](), dict[str, list[Visit]]()
    for visit in visits:
        row, stay = visit.row, latest.get(visit.row.lot)
        route = routes.get(row.route or "")
        if not (stay and route and _goes_on(route, stay[-1], visit)):
            stay = latest[row.lot] = []
            stays.append(stay)
        stay.append(visit)
    lots, parts = [], dict[tuple[str | None, ...], Route]()
    for stay in sorted(stays, key=lambda stay: stay[0].ready_at):
        steps = [visit.row.step or "" for visit in stay]
        key = stay[0].row.route, *steps
        if (route := routes.get(key[0] or "")) and key not in parts:
            parts[key] = _part_of(route, steps, name=str(len(parts)))
        lots.append(PastLot(stay, parts.get(key)))
    return lots


def _goes_on(route: Route, before: Visit, visit: Visit) -> bool:
    if before.row.route != route.id:
        return False
    return route.position_of(before.row.step) < route.position_of(visit.row.step)


def _part_of(route: Route, steps: Sequence[str], name: str) -> Route:
    links = [link for link in route.queue_times if {link.source, link.to}.issubset(steps)]
    own = [route.steps[route.positions[step]] for step in steps]
    return route.model_copy(update={"id": name, "steps": own, "queue_times": links})


def inferred_routes(visits: Iterable[Visit]) -> list[Document]:
    """From visits in order of start."""
    by_route = defaultdict[str, list[Visit]](list)
    for visit in visits:
        if visit.row.route and visit.row.step:
            by_route[visit.row.route].append(visit)
    return [_route(name, own) for name, own in sorted(by_route.items())]


def _route(name: str, visits: list[Visit]) -> Document:
    families, gaps = defaultdict(list), defaultdict(list)
    for visit in visits:
        families[visit.row.step or ""].append(visit.row.family)
    for before, visit in _successions(visits):
        gap = (visit.ready_at - before.row.finished_at) / MINUTE
        gaps[before.row.step or "", visit.row.step or ""].append(gap)
    order = _in_order(families, Counter({pair: len(own) for pair, own in gaps.items()}))
    steps: list[Document] = [{"id": step, "family": mode(families[step])} for step in order]
    for step, pair in zip(steps[1:], pairwise(order), strict=True):
        if (delay := round(percentile(gaps[pair], DELAY_PERCENTILE), 1)) > 0:
            step["delay"] = delay
    return {"id": name, "steps": steps, "metadata": {"demand": max(map(len, families.values()))}}


def _successions(visits: Iterable[Visit]) -> Iterator[tuple[Visit, Visit]]:
    latest = dict[str, Visit]()
    for visit in visits:
        if before := latest.get(visit.row.lot):
            yield before, visit
        latest[visit.row.lot] = visit


def _in_order(steps: Iterable[str], successions: Counter[tuple[str, str]]) -> list[str]:
    """In a cycle, the rarest succession is rework; of equals, the one that was seen last."""
    seen = {pair: -number for number, pair in enumerate(successions)}
    earlier: dict[str, list[str]] = {step: [] for step in steps}
    for before, step in successions:
        earlier[step].append(before)
    while True:
        try:
            return list(TopologicalSorter(earlier).static_order())
        except CycleError as error:
            before, step = min(pairwise(error.args[1]), key=lambda p: (successions[p], seen[p]))
            earlier[step].remove(before)
