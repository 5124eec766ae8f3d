"""How long a machine needs to change from one family to another."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from fabsched.model.features import SETUP_TABLES
from fabsched.model.problem import Problem

Time = TypeVar("Time", int, float)


def setup_time(problem: Problem, machine: int, previous: int | None, family: int) -> int:
    """From the family that a machine last ran, if any, to the next."""
    if previous == family:
        return 0
    after = problem.families[family]
    if previous is None:
        return after.setup_time if problem.initial_setup else 0
    tables = problem.machines[machine].setup_times, problem.setup_times
    source = problem.families[previous].setup_group
    return between_groups(tables, source, after.setup_group, after.setup_time)


def between_groups(
    tables: Iterable[Mapping[str, Mapping[str, Time]]], source: str, target: str, usual: Time
) -> Time:
    """The first table that has the change decides. With none, only a change of group takes time."""
    for table in tables:
        if source in table and target in table[source]:
            return table[source][target]
    return 0 if source == target else usual


def with_least_setups(problem: Problem) -> Problem:
    """A relaxation without tables: each family's setup is the least that could come before it.

    With tables, a family can start sooner after another one than if it went first.
    """
    if problem.features.isdisjoint(SETUP_TABLES):
        return problem
    members = Counter(family.setup_group for family in problem.families)
    least = {group: 0 for group, count in members.items() if count > 1}
    for table in (problem.setup_times, *(machine.setup_times for machine in problem.machines)):
        for group, time in (entry for row in table.values() for entry in row.items()):
            least[group] = min(time, least.get(group, time))
    families = [
        replace(
            f,
            setup_time=min(f.setup_time, least.get(f.setup_group, f.setup_time)),
            setup_group=f.id,
        )
        for f in problem.families
    ]
    machines = [replace(machine, setup_times={}) for machine in problem.machines]
    return replace(problem, families=families, machines=machines, setup_times={})
