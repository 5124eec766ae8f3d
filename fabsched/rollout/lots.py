"""Lots as rollouts play them: the known ones, and a pattern for each family's future lots."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from statistics import median_low
from typing import NamedTuple

from fabsched.model.problem import Problem
from fabsched.rollout.forecast import Forecast


class PlayedLot(NamedTuple):
    """Its dates count from its release, and are infinite if it has none."""

    family: int
    copies: tuple[int, ...]  # of its reticle
    weight: int
    size: int
    waited: int  # before time 0
    due: float
    start_by: float
    short_from: float


def known_lot(problem: Problem, index: int, forecast: Forecast) -> PlayedLot:
    """One of the problem's operations."""
    own = problem.operations[index]
    waited = problem.units.time.count(forecast.waited.get(own.lot, 0))
    dates = own.due, own.start_by, own.short_batch_from
    due, start_by, short_from = (inf if date is None else date - own.release for date in dates)
    copies = problem.usable_reticles(index)
    return PlayedLot(own.family, copies, own.weight, own.size, waited, due, start_by, short_from)


def future_lots(
    problem: Problem, known: list[PlayedLot], forecast: Forecast, weight: int, size: int
) -> Iterator[PlayedLot]:
    """They get as much time as their family's known lots had, or else as all known lots had."""
    by_family = defaultdict(list)
    for lot in known:
        by_family[lot.family].append(lot)
    usual_dates = _usual_dates(known)
    usable = {copy.id: index for index, copy in enumerate(problem.reticles) if not copy.down}
    for index, family in enumerate(problem.families):
        defaults = forecast.families.get(family.id)
        copies = tuple(usable[n] for n in getattr(defaults, "reticles", None) or () if n in usable)
        wait = getattr(defaults, "max_batch_wait", None)
        short_from = inf if wait is None else problem.units.time.count(wait)
        due, start_by = _usual_dates(by_family[index]) if index in by_family else usual_dates
        yield PlayedLot(index, copies, weight, size, 0, due, start_by, short_from)


def _usual_dates(lots: list[PlayedLot]) -> tuple[float, float]:
    due = median_low([lot.due + lot.waited for lot in lots])
    return due, median_low([lot.start_by + lot.waited for lot in lots])
