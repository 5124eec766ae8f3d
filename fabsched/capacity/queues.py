"""For lots of one step: what each group of machines could run, family by family."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fabsched.capacity.relaxation import Relaxation, Tables
from fabsched.compiled.decorators import NEVER, NONE, Array, records
from fabsched.model.calendar import Calendar

ANY = -2  # as a machine's queue: its first setup is free

GROUP = records(first=np.int64, stop=np.int64, first_machine=np.int64, stop_machine=np.int64)
MACHINE = records(count=np.int64, available_at=np.int64, queue=np.int64)
QUEUE = records(first=np.int64, stop=np.int64, setup=np.int64, batch_time=np.int64)
JOB = records(
    lot=np.int64,
    head=np.int64,
    duration=np.int64,
    share=np.float64,
    slope=np.float64,
    first_term=np.int64,  # Its other costs.
    stop_term=np.int64,
    overtaken_until=np.int64,  # Until then it may start right after a later job of its queue.
)


class Queues(NamedTuple):
    """A group has machines and a queue for each family. A queue has jobs, one for each lot."""

    groups: Array
    machines: Array
    queues: Array  # `batch_time` is 0 on serial machines.
    jobs: Array
    terms: Array
    windows: Array
    first_window: Array


class _Job(NamedTuple):
    lot: int
    head: int
    duration: int
    share: float
    slope: float
    first_term: int
    stop_term: int


def queues_of(
    relaxation: Relaxation, tables: Tables, shortest: int, check_time: Callable[[], None]
) -> Queues:
    """Each lot must have one step. A lot that can be shorter than `shortest` gets no job."""
    problem, groups, machines = relaxation.problem, [], list[tuple[int, int, int]]()
    queues, jobs = list[tuple[int, int, int, int]](), list[tuple[float, ...]]()
    by_group = _jobs_by_group(tables, shortest, check_time)
    for number, members in enumerate(relaxation.groups):
        check_time()
        example, first, first_machine = problem.machines[members[0]], len(queues), len(machines)
        queue_of = {None: NONE if problem.initial_setup else ANY} | dict[int | None, int]()
        calendar = Calendar(0, example.calendar.downtime)
        for family, own in by_group[number].items():
            queue_of[family] = len(queues)
            batch_time = min(job.duration for job in own) if example.runs_batches else 0
            setup = relaxation.least_setups[family]
            queues.append((len(jobs), len(jobs) + len(own), setup, batch_time))
            jobs += ((*job, NONE) for job in own) if batch_time else _in_order(own, calendar)
        states = Counter(
            (machine.available_at, queue_of.get(machine.current_family, NONE))
            for machine in map(problem.machines.__getitem__, members)
        )
        machines += [(count, *state) for state, count in states.items()]
        groups.append((first, len(queues), first_machine, len(machines)))
    return Queues(
        np.array(groups, GROUP),
        np.array(machines, MACHINE),
        np.array(queues, QUEUE),
        np.array(jobs, JOB),
        tables.terms,
        tables.windows,
        tables.first_window,
    )


def _jobs_by_group(
    tables: Tables, shortest: int, check_time: Callable[[], None]
) -> dict[int, dict[int, list[_Job]]]:
    found = defaultdict[int, dict[int, list[_Job]]](lambda: defaultdict(list))
    modes, places, terms = tables.modes.tolist(), tables.places.tolist(), tables.terms.tolist()
    counts = tables.lots["count"].tolist()
    for lot, (head, _, _, first, stop, term, stop_term, family) in enumerate(tables.steps.tolist()):
        check_time()
        if modes[first][0] < shortest:
            continue
        is_linear = term < stop_term and terms[term][0] == terms[term][2] == 0
        costs = terms[term][1] if is_linear else 0.0, term + is_linear, stop_term
        for duration, share, first_place, stop_place in modes[first:stop]:
            for group, start in places[first_place:stop_place]:
                job = _Job(lot, max(head, start), duration, share, *costs)
                found[group][family] += [job] * counts[lot]
    return found


def _in_order(jobs: list[_Job], calendar: Calendar) -> Iterator[tuple[float, ...]]:
    """By Smith's rule, if that holds: two neighbours in the wrong order can swap at no loss.

    They cannot if the second was not yet released when the first began.
    """
    durations = {job.duration for job in jobs}
    has_dates = any(job.first_term < job.stop_term for job in jobs)
    if has_dates or (calendar.downtime and len(durations) > 1):
        return ((*job, NEVER) for job in jobs)
    longest = max(durations)
    scale = longest**2  # Whole numbers then order the ratios.
    jobs = sorted(jobs, key=lambda job: (int(job.slope) * scale // job.duration, -job.head))
    rows, first_head = [], NEVER
    for job in jobs:
        if first_head < job.head:
            rows.append((*job, calendar.earliest_fit(job.head + longest, job.duration)))
        else:
            rows.append((*job, NONE))
            first_head = job.head
    return reversed(rows)
