"""A window on a few machines that share their reticles with the rest of the bay."""

from collections.abc import Sequence

from fabsched.methods.rolling_horizon.window import Window
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule, in_order_of_start
from fabsched.model.problem import Problem
from fabsched.run.run import Proof, Run
from fabsched.schedules.builder import evaluate
from fabsched.schedules.left_shift import left_shift
from fabsched.schedules.repair import repair
from fabsched.schedules.subproblem import Remainder, Subproblem


class ReticleWindow:
    """`lots` come first on their `machines` in `plan`, which names its reticles.

    The model finds each reticle where the other machines leave it. It does not see their later
    uses, so its schedules are fitted into the plan and scored there.
    """

    def __init__(
        self,
        run: Run,
        problem: Problem,
        plan: Schedule,
        lots: Sequence[int],
        machines: Sequence[int],
    ) -> None:
        self._run, self._problem, self._plan = run, problem, plan
        self._others = in_order_of_start([p for p in plan if p.operation not in lots])
        self._rest = Remainder(problem, self._earlier_uses(lots, machines))
        planned = [p for p in plan if p.machine in machines]
        own_lots = self._rest.inward_operations({*lots, *(p.operation for p in planned)})
        self._part = Subproblem.cut(self._rest.problem, own_lots, machines, problem.min_makespan)
        self._window = Window(
            run,
            self._part.problem,
            self._part.inward(self._rest.inward(planned)),
            self._part.inward_operations(self._rest.inward_operations(lots)),
        )

    def improved(self, prove: Proof, seconds: float) -> Schedule | None:
        """A better plan, if the model finds one. Raises OutOfTime."""
        plans = [self._plan]
        for schedule in self._window.solutions(prove, seconds):
            plans.append(self._fitted(self._rest.outward(self._part.outward(schedule))))
        best = min(plans, key=self._score)
        return None if best is self._plan else best

    def _earlier_uses(self, lots: Sequence[int], machines: Sequence[int]) -> Schedule:
        """Other machines' uses of each reticle until the window takes it, or else ends."""
        own = in_order_of_start([p for p in self._plan if p.operation in lots])
        taken_at = {p.reticle: p.start for p in reversed(own)}
        last = max((p.start for p in own), default=0)
        return [
            p
            for p in self._others
            if p.machine not in machines
            and p.reticle is not None
            and p.start < taken_at.get(p.reticle, last)
        ]

    def _fitted(self, schedule: Schedule) -> Schedule:
        """The other lots keep their order, and stay behind the window's on its machines."""
        last, plan = {p.machine: p.start for p in in_order_of_start(schedule)}, [*schedule]
        plan += [p._replace(start=max(p.start, last.get(p.machine, 0))) for p in self._others]
        self._run.check_time()
        repaired = repair(self._problem, plan)
        self._run.check_time()
        return left_shift(self._problem, repaired).schedule

    def _score(self, plan: Schedule) -> Score:
        self._run.check_time()
        return evaluate(self._problem, plan).score
