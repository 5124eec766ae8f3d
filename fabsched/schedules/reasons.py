"""Why an operation is left out, in words that an operator can act on."""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from dataclasses import fields
from math import inf
from operator import attrgetter

from fabsched.model.problem import Machine, Operation, Problem
from fabsched.rules.batches import minimum_met_from
from fabsched.rules.releases import ready_at
from fabsched.rules.setups import with_least_setups
from fabsched.schedules.builder import Builder
from fabsched.schema.result import Unscheduled

Reason = tuple[str, str]  # a stable code, and the words

MOST_MACHINES_NAMED = 3

_NO_REASON = {"lot", "weight", "omission_cost", "due", "start_by"}
_what_can_matter = attrgetter(*(f.name for f in fields(Operation) if f.name not in _NO_REASON))
_what_machines_see = attrgetter("family", "machines", "size", "processing_time", "wafers")


def explain_unscheduled(built: Builder, is_cut_short: bool = False) -> Iterator[Unscheduled]:
    """A reason for each lot that the builder has not placed a step of.

    In the schedule of a solve that was cut short, the other lots explain nothing.
    """
    problem = built.problem
    if len(built.ends) == len(problem.operations):
        return
    after = _Trial(Builder(problem) if is_cut_short else built, built.ends)
    before = _Trial(Builder(with_least_setups(problem)), {})
    known: dict[Hashable, Reason] = {}
    for steps in problem.lots:
        if (first := next((n for n in steps if n not in after.ends), None)) is None:
            continue
        done, tied = range(steps.start, first), _tied_by_links(problem, range(first, steps.stop))
        likeness = [_likeness(problem, n) for n in (*done, *tied)]
        if (key := (*likeness, *(after.ends[n] for n in done))) not in known:
            known[key] = _explain(before, after, done, tied)
        own, (code, reason) = problem.operations[first], known[key]
        yield Unscheduled(lot=own.lot, step=own.step, code=code, reason=reason)


def link_left_open_at(step: str | None) -> str:
    """How a reason begins that lies with a later step."""
    return f"it would leave a link open, because at step {step} "


class _Trial:
    """Times steps behind what a builder has placed. Its `ends` are its own, and may be changed."""

    def __init__(self, built: Builder, ends: dict[int, int]) -> None:
        self._builder = copy(built)
        self.problem = built.problem
        self.ends = self._builder.ends = dict(ends)
        self._choices: dict[Hashable, tuple[list[tuple[int, int, int]], int]] = {}

    def earliest_end(
        self, index: int, machines: list[int], not_before: int = 0, latest: float = inf
    ) -> int | None:
        """If it came next and alone, whatever the horizon. One after `latest` may be too late."""
        best, release = None, ready_at(self.problem, index, self.ends) or 0
        choices, shortest = self._choices_for(index, machines)
        for free_at, machine, duration in choices:
            begin, to_beat = max(free_at, release), inf if best is None else min(best, latest + 1)
            if begin + shortest >= to_beat:
                break
            if begin + duration < to_beat:
                start = self._builder.start_of([index], machine, duration, not_before)
                if start is not None and (best is None or start + duration < best):
                    best = start + duration
        return best

    def _choices_for(
        self, index: int, machines: list[int]
    ) -> tuple[list[tuple[int, int, int]], int]:
        """When each machine that is still qualified is free, with its duration; and the least."""
        problem, builder, own = self.problem, self._builder, self.problem.operations[index]
        if (key := _what_machines_see(own)) not in self._choices:
            is_restorable = problem.families[own.family].qual_run_time is not None
            choices = sorted(
                (builder.free_at[machine], machine, problem.duration(index, machine))
                for machine in machines
                if is_restorable or builder.is_valid_when_free(machine, own.family)
            )
            self._choices[key] = choices, min((duration for *_, duration in choices), default=0)
        return self._choices[key]


def _tied_by_links(problem: Problem, steps: range) -> range:
    """The first of these steps, and those that must be planned with it to close every link."""
    last = steps[0]
    for index in steps[1:]:
        for link in problem.operations[index].links:
            if steps[0] <= index - link.steps_back <= last:
                last = index
    return range(steps[0], last + 1)


def _likeness(problem: Problem, index: int) -> Hashable:
    """What of an operation can matter to a reason."""
    own = problem.operations[index]
    start_by = own.start_by if index in problem.previous else None  # It may waive a minimum.
    return _what_can_matter(own), start_by


def _explain(before: _Trial, after: _Trial, done: range, tied: range) -> Reason:
    """Each trial is told when the lot's steps could end, so that it can time the next one."""
    problem = after.problem

    def blaming(index: int, reason: Reason) -> Reason:
        if index == tied[0]:
            return reason
        return "link_left_open", link_left_open_at(problem.operations[index].step) + reason[1]

    for index in tied:
        if reason := _never_runs(problem, index):
            return blaming(index, reason)
    for index in done:
        soonest = before.earliest_end(index, _machines_with_room(problem, index))
        before.ends[index] = min(soonest or 0, after.ends[index])
    for index in tied:
        if reason := _no_time(before, after, index, _machines_with_room(problem, index)):
            return blaming(index, reason)
    return "not_placed", "the method ended before it found a place; allow it more time"


def _never_runs(problem: Problem, index: int) -> Reason | None:
    own = problem.operations[index]
    if not (machines := problem.eligible_machines(own)):
        return _no_machine(problem, own)
    if own.reticles and not problem.usable_reticles(index):
        names = ", ".join(problem.reticles[copy].id for copy in own.reticles)
        return "reticle_down", f"every reticle that it could use is down: {names}"
    return _no_batch(problem, own, machines) if problem.machines[machines[0]].runs_batches else None


def _machines_with_room(problem: Problem, index: int) -> list[int]:
    own = problem.operations[index]
    machines = problem.eligible_machines(own)
    if not (machines and problem.machines[machines[0]].runs_batches):
        return machines
    return [m for m in machines if problem.machines[m].capacity >= own.size]


def _no_machine(problem: Problem, own: Operation) -> Reason:
    """None of the machines that it may use is up and lists its family."""
    family, allowed = problem.families[own.family].id, list(filter(own.may_use, problem.machines))
    if down := _down_machines(problem, own):
        return "machine_down", f"every machine that could run it is down: {_names(down)}"
    if own.machines:
        detail = f"it may run only on {_names(allowed)}, where {family} is not qualified"
        return "no_qualified_machine", detail
    return "no_qualified_machine", f"no machine is qualified for {family}"


def _no_batch(problem: Problem, own: Operation, machines: list[int]) -> Reason | None:
    """No batch on these machines has room for it, or for its family's minimum."""
    family, size = problem.families[own.family], problem.units.size.amount
    capacity = max([problem.machines[machine].capacity for machine in machines])
    room = min(capacity, family.max_batch_size or capacity)
    is_never_waived = own.short_batch_from is None and family.max_batch_wait is None
    needed = max(own.size, family.min_batch_size if is_never_waived else 0)
    if needed <= room:
        return None
    largest_batch = family.max_batch_size or needed
    down = [m for m in _down_machines(problem, own) if needed <= min(m.capacity, largest_batch)]
    if down:
        return "machine_down", f"every furnace that is large enough is down: {_names(down)}"
    if own.size <= room:
        return "below_min_batch", (
            f"the min_batch_size of {family.id} is {size(needed)}, but no batch can hold more "
            f"than {size(room)}; lower it, or give {family.id} a max_batch_wait"
        )
    limits = []
    if own.size > capacity:
        limits.append(f"the largest capacity of a furnace for {family.id} is {size(capacity)}")
    if own.size > largest_batch:
        limits.append(f"the max_batch_size of {family.id} is {size(largest_batch)}")
    return "too_large", f"its size is {size(own.size)}, but {' and '.join(limits)}; split the lot"


def _no_time(before: _Trial, after: _Trial, index: int, machines: list[int]) -> Reason | None:
    """The machines can take it, so compare its earliest end before and after all other lots."""
    problem, time = after.problem, after.problem.units.time.amount
    family, horizon = problem.families[problem.operations[index].family], problem.horizon
    named = _names([problem.machines[m] for m in machines[:MOST_MACHINES_NAMED]], len(machines))
    first_end, latest = before.earliest_end(index, machines), inf if horizon is None else horizon
    if horizon is not None and first_end is not None and first_end > horizon:
        detail = f"it cannot end before {time(first_end)}, and the horizon is {time(horizon)}"
        return "beyond_horizon", detail
    if (end := after.earliest_end(index, machines, latest=latest)) is None:
        return "qualification_lapsed", (
            f"{family.id} lapses on {named} before the lot can start; "
            f"requalify a machine, or give {family.id} a qual_run_time"
        )
    if horizon is not None and end > horizon:
        return "no_room", (
            f"there is no time left for it on {named} before the horizon at {time(horizon)}; "
            "raise its weight, extend the horizon or qualify another machine"
        )
    alone_from = minimum_met_from(problem, [index], after.ends)
    end = after.earliest_end(index, machines, alone_from, latest) if alone_from else end
    if alone_from is None or end is None or (horizon is not None and end > horizon):
        return "below_min_batch", (
            f"no batch of {family.id} with it reaches the min_batch_size of "
            f"{problem.units.size.amount(family.min_batch_size)}; wait for more lots, "
            f"or give {family.id} a {'' if alone_from is None else 'shorter '}max_batch_wait"
        )
    before.ends[index], after.ends[index] = min(first_end or 0, end), end
    return None


def _down_machines(problem: Problem, own: Operation) -> list[Machine]:
    return [
        m for m in problem.machines if own.family in (m.families_if_up or ()) and own.may_use(m)
    ]


def _names(machines: Sequence[Machine], count: int = 0) -> str:
    """The first few, and how many more there are: of these, or of `count` in all."""
    names = ", ".join(machine.id for machine in machines[:MOST_MACHINES_NAMED])
    more = (count or len(machines)) - MOST_MACHINES_NAMED
    return f"{names} and {more} more" if more > 0 else names
