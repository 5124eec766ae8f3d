"""Keeps the rest of a plan from doing what the rollouts have decided against."""

from collections.abc import Mapping
from dataclasses import replace

from fabsched.model.features import AVAILABILITY, MACHINE_STATE
from fabsched.model.problem import Problem
from fabsched.schedules.builder import Builder


def restricted(builder: Builder, waits: Mapping[int, int]) -> Problem:
    """The builder's problem, in which machines wait until these times and none requalifies.

    A serial machine that waits leaves its ready lots to others, and so stays open to new ones.
    No qualification is taken away unless the family's lots keep a valid one.
    """
    problem = builder.problem
    pairs = [dict(machine.qualifications) for machine in problem.machines]
    placed = {(p.machine, problem.operations[p.operation].family) for p in builder.schedule}

    for family, machines in enumerate(problem.qualified_machines):
        members = problem.operations_of[family]
        if not (lots := [problem.operations[n] for n in members if n not in builder.ends]):
            continue
        valid = {machine for machine in machines if builder.is_valid_when_free(machine, family)}
        first_release = min(lot.release for lot in lots)
        for machine in machines:
            is_waiting = not problem.machines[machine].runs_batches and machine in waits
            is_unwanted = machine not in valid or (is_waiting and first_release < waits[machine])
            others = [problem.machines[other] for other in valid - {machine}]
            is_spare = is_unwanted and all(any(map(lot.may_use, others)) for lot in lots)
            if is_spare and (machine, family) not in placed:
                del pairs[machine][family]
                valid.discard(machine)
    machines_then = [
        replace(own, qualifications=pairs[m])
        if builder.tasks[m]
        else replace(own, qualifications=pairs[m], calendar=own.calendar.from_time(waits.get(m, 0)))
        for m, own in enumerate(problem.machines)
    ]
    is_serial = not any(machine.runs_batches for machine in problem.machines)
    features = problem.features | (MACHINE_STATE if is_serial else AVAILABILITY)
    return replace(problem, machines=machines_then, features=features)
