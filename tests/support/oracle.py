"""The optimum of a tiny lithography problem, by trying everything and asking the rules."""

from functools import cache
from itertools import product

from fabsched.lithography.rules import Timeline, replay
from fabsched.objective import Figures
from fabsched.problem import Placement
from tests.support.tiny import run_of, tiny_request


@cache
def tiny_optimum(seed):
    """The best score of `tiny_request(seed)`, in the engine's whole numbers."""
    return optimum(run_of(tiny_request(seed)).problem)


def optimum(problem):
    """Machines meet only in the makespan, so each is enumerated alone for every makespan."""
    last = _time_range(problem)
    tables = [_best_sequences(problem, machine, last) for machine in range(len(problem.machines))]
    schedules = set()
    for owners in product([None, *range(len(tables))], repeat=len(problem.lots)):
        shares = [
            frozenset(lot for lot, owner in enumerate(owners) if owner == machine)
            for machine in range(len(tables))
        ]
        for makespan in range(last + 1):
            parts = [t.get((share, makespan)) for t, share in zip(tables, shares, strict=True)]
            if all(parts):
                schedules.add(tuple(row for _, sequence in parts for row in sequence))
    outcomes = [replay(problem, schedule) for schedule in schedules]
    assert not any(outcome.breaches for outcome in outcomes)
    return min(problem.objective.score(outcome.figures) for outcome in outcomes)


def _time_range(problem):
    """Room for every lot in a row, each with a setup and a qual-run, and for some waiting."""
    last = max([lot.release for lot in problem.lots] + [m.available_at for m in problem.machines])
    for index, lot in enumerate(problem.lots):
        family, machines = problem.families[lot.family], problem.qualified_machines[lot.family]
        last += family.setup_time + (family.qual_run_time or 0)
        last += max((problem.duration(index, machine) for machine in machines), default=0)
    return last + 2 if problem.horizon is None else problem.horizon


def _best_sequences(problem, machine, last):
    """For each set of lots and each makespan, the machine's best timed sequence."""
    best = {}
    for sequence, timeline in _sequences(problem, machine, last, ()):
        visits = timeline.visits
        lots = frozenset(visit.lot for visit in visits)
        figures = Figures(
            completion_time=sum(problem.lots[v.lot].weight * v.end for v in visits),
            overhead_time=sum(v.setup_time + v.qual_run_time for v in visits),
        )
        for makespan in range(visits[-1].end if visits else 0, last + 1):
            lapses = sum(len(timeline.lapses(f, makespan)) for f in timeline.qualifications)
            entry = problem.objective.score(figures._replace(disqualifications=lapses)), sequence
            best[lots, makespan] = min(entry, best.get((lots, makespan), entry))
    return best


def _sequences(problem, machine, last, sequence):
    """A sequence and all its extensions, at every whole start time that breaks no rule."""
    timeline = Timeline(problem, machine)
    for placement in sequence:
        timeline.run(placement.lot, placement.start)
    if timeline.breaches:
        return
    yield sequence, timeline
    for index, lot in enumerate(problem.lots):
        if lot.family in timeline.qualifications and all(p.lot != index for p in sequence):
            latest = last - problem.duration(index, machine)
            for start in range(max(lot.release, timeline.free_at), latest + 1):
                extended = (*sequence, Placement(index, machine, start))
                yield from _sequences(problem, machine, last, extended)
