"""Rolling re-solves: machines follow the latest plan."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from fabsched.simulation.draws import Arrival
from fabsched.simulation.floor import Floor
from fabsched.workshops import Plan, next_plan, replan
from fabsched.workshops.plans import LEAST_SHIFT


class Step(NamedTuple):
    lots: list[Arrival]
    not_before: datetime


class Follower:
    def __init__(self, floor: Floor, every: timedelta) -> None:
        self.floor, self.every = floor, every
        self.plan_changes = 0
        self._plan: Plan | None = None
        self._steps: dict[str, list[Step]] = {}
        self._solve_at = floor.now
        self._down: set[str] = set()

    def act(self) -> datetime:
        """Re-solve on time or when a machine fails or is back; say when to look again."""
        down = {name for name, tool in self.floor.tools.items() if tool.is_down}
        if self.floor.now >= self._solve_at or down != self._down:
            self._down, self._solve_at = down, self.floor.now + self.every
            self._solve()
        return min([self._solve_at, *map(self._follow, self.floor.idle_machines())])

    def _solve(self) -> None:
        floor = self.floor
        result = replan(floor.workshop, floor.state, floor.now, self._plan)
        self._plan = next_plan(result, floor.now, self._plan)
        self.plan_changes += sum(c.change in ("moved", "reordered") for c in self._plan.changes)
        self._steps = self._steps_of(self._plan)

    def _steps_of(self, plan: Plan) -> dict[str, list[Step]]:
        """A machine that is free early goes on at once, unless the plan means it to wait."""
        floor, steps = self.floor, defaultdict(list)
        free_at = {name: max(tool.due_at, plan.at) for name, tool in floor.tools.items()}
        in_order = sorted(plan.schedule, key=lambda row: row.start)
        in_order.sort(key=lambda row: row.machine)
        for (machine, offset), batch in groupby(in_order, lambda row: (row.machine, row.start)):
            rows, start = list(batch), plan.at + floor.duration(offset)
            lots = sorted(floor.waiting[row.lot] for row in rows)
            preparation = floor.duration((rows[0].setup_time or 0) + (rows[0].qual_run_time or 0))
            waits = start > max(free_at[machine] + preparation, lots[-1].ready_at) + LEAST_SHIFT
            steps[machine].append(Step(lots, start if waits else lots[-1].ready_at))
            free_at[machine] = plan.at + floor.duration(rows[0].end)
        return steps

    def _follow(self, machine: str) -> datetime:
        floor, steps = self.floor, self._steps.get(machine)
        while steps:
            lots, not_before = steps[0]
            turn = floor.turn(machine, lots[0].family, not_before)
            if turn and turn.start - turn.preparation > floor.now:
                return turn.start - turn.preparation
            del steps[0]
            if turn:
                floor.begin(machine, lots, turn)
                break
        return self._solve_at
