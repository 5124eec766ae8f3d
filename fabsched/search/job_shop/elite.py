"""The best schedules of past walks, and new starts between them (path relinking)."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.problem import Problem
from fabsched.search.job_shop.graph import PLAN

SIZE = 12
LEAST_DISTANCE = 0.25  # as a share of the steps
# Where all machines are full, only less work shortens the schedule. Elsewhere a price misleads.
WORK_PRICES = 0, 0, 4, 16
INHERITED_SHARE = 0.8  # of the prices, so that the one which suits the shop prevails


class Member(NamedTuple):
    """A plan, and what it is ranked by."""

    cost: tuple[int, int]
    plan: Array
    work_price: int  # of the walk that found it


class Elite:
    """A few good schedules that differ from each other. All threads share it."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._lots, self._steps, self._random = problem.lots, len(problem.operations), random
        self._members: list[Member] = []

    def add(self, new: Member) -> None:
        """It competes with the members that are close to it, or else with the worst."""
        close, others = [new], list[Member]()
        for member in self._members:
            is_close = _distance(new.plan, member.plan) < LEAST_DISTANCE
            (close if is_close else others).append(member)
        others.append(min(close, key=lambda member: member.cost))
        self._members = sorted(others, key=lambda member: member.cost)[:SIZE]

    def next_start(self) -> tuple[Array, int]:
        """A plan and a work price: between two members, or at random while there are too few."""
        plan, random = np.zeros(self._steps, PLAN), self._random
        price = int(random.choice(WORK_PRICES))
        if len(self._members) < SIZE:
            plan["machine"] = NONE
            for lot in self._lots:
                plan["start"][lot] = np.sort(random.integers(self._steps, size=len(lot)))
            return plan, price
        one, other = (self._members[n] for n in random.choice(SIZE, 2, replace=False))
        # The sum of the starts keeps each order on which the two agree, and so that of each lot.
        plan["start"] = one.plan["start"] + other.plan["start"]
        machines = one.plan["machine"], other.plan["machine"]
        plan["machine"] = np.where(random.integers(2, size=self._steps), *machines)
        return plan, one.work_price if random.random() < INHERITED_SHARE else price


def _distance(one: Array, other: Array) -> float:
    """The share of the steps whose machine, or next step on it, differs."""
    return float(np.mean((one["machine"] != other["machine"]) | (_next(one) != _next(other))))


def _next(plan: Array) -> Array:
    order = np.lexsort((plan["start"], plan["machine"]))
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    return following
