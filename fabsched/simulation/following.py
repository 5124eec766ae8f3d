"""Rolling re-solves: machines obey the dispatch lists of the latest plan."""

from datetime import timedelta

from fabsched.simulation.draws import ticks
from fabsched.simulation.floor import SimulatedFloor
from fabsched.workshops import Plan, next_plan, replan
from fabsched.workshops.floor.dispatch import Dispatcher, MachineDispatch, PlannedRows

POLLING_INTERVAL = timedelta(minutes=1)
AREA_POLLING_INTERVAL = timedelta(minutes=5)  # Some machine is always idle, so asking costs more.


class PlanFollower:
    """Runs the floor by a plan that it makes anew at intervals."""

    def __init__(self, floor: SimulatedFloor, every: int) -> None:
        self.floor, self.every = floor, every
        self.plan_changes = 0
        self._plan: Plan | None = None
        self._rows: PlannedRows | None = None
        self._reticle_at = {reticle.id: n for n, reticle in enumerate(floor.problem.reticles)}
        self._solve_at = floor.now
        self._down: list[bool] = []

    def act(self) -> int:
        """Re-solve on time or when a machine fails or is back; say when to look again."""
        floor, down = self.floor, [tool.is_down for tool in self.floor.tools]
        if floor.now >= self._solve_at or down != self._down:
            self._down, self._solve_at = down, floor.now + self.every
            self._solve()
        if not (floor.waiting and floor.idle_machines()):
            return self._solve_at
        now, waits = floor.instant(floor.now), [POLLING_INTERVAL]
        if floor.workshop.routes:
            coming = (at for at in map(floor.ready_at, floor.waiting.values()) if at > floor.now)
            waits = [AREA_POLLING_INTERVAL, *(floor.instant(at) - now for at in coming)]
        items = Dispatcher(floor.workshop, floor.state, self._rows).at(now).items
        for machine, item in enumerate(items):
            if item.start_now:
                self._begin(machine, item)
            elif item.waits_until:
                waits.append(item.waits_until - now)
        return min(self._solve_at, floor.now + ticks(floor.workshop, min(waits)))

    def _solve(self) -> None:
        floor, at = self.floor, self.floor.instant(self.floor.now)
        plan = next_plan(replan(floor.workshop, floor.state, at, self._plan), at, self._plan)
        self.plan_changes += sum(c.change in ("moved", "reordered") for c in plan.changes)
        self._plan = plan
        self._rows = PlannedRows(version=plan.version, at=at, schedule=plan.schedule)

    def _begin(self, machine: int, item: MachineDispatch) -> None:
        floor, copy = self.floor, item.preparation and item.preparation.reticle
        load = sorted(floor.waiting[lot] for lot in item.start_now)
        choice = floor.next_load(load, machine, reticle=self._reticle_at.get(copy or ""))
        assert choice, f"{item.machine} is offered {item.start_now}, which it cannot run"
        floor.begin(choice)
