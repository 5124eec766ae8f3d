"""Short ways to write small lithography requests."""

import pytest

from fabsched import CheckRequest, InputError, Request, check
from fabsched.api.checking import placements_of
from fabsched.api.reporting import result_of
from fabsched.formats.conversion import to_problem
from fabsched.model.objective import Objective
from fabsched.model.units import Units
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder
from fabsched.schema.reading import parse


def bay(a=None, b=None, machine=None, lots=None, **fields):
    """One machine, m, and two families of three lots: a takes 10 and b takes 5."""
    return {
        "kind": "lithography",
        "families": [
            {"id": "a", "processing_time": 10, "lot_count": 0 if lots else 3, **(a or {})},
            {"id": "b", "processing_time": 5, "lot_count": 0 if lots else 3, **(b or {})},
        ],
        "machines": [{"id": "m", "qualifications": ["a", "b"], **(machine or {})}],
        "lots": lots or [],
        **fields,
    }


def lot(name="x", family="a", **fields):
    return {"id": name, "family": family, **fields}


def rows(starts, machine="m"):
    return [{"lot": name, "machine": machine, "start": start} for name, start in starts.items()]


def violations(instance, starts):
    return [violation.code for violation in check(instance, rows(starts)).violations]


def read(instance, **options):
    return parse(Request, {"instance": instance, "options": options})


def faults(instance, **options):
    """What is wrong with a request, by pointer."""
    with pytest.raises(InputError) as raised:
        read(instance, **options)
    return {fault.pointer: fault.detail for fault in raised.value.errors}


def result_for(instance, starts):
    """The result that reports exactly this schedule."""
    request, units = parse(CheckRequest, {"instance": instance, "schedule": rows(starts)}), Units()
    problem = to_problem(request.instance, Objective([], units))
    schedule = list(placements_of(problem, request.schedule)[0])
    assert violations(instance, starts) == []
    solution = Solution.of(Builder.replay(problem, schedule))
    return result_of(request.instance, solution, bound=(0,))
