"""Shares a solve's time between its own objective, the ends of the front, and what lies between."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from fabsched.methods.trade_off.front import MOST_ALTERNATIVES, Front, area_between
from fabsched.methods.trade_off.proving import close_boxes, exact_model
from fabsched.model.metrics import METRICS
from fabsched.model.objective import Objective, Score
from fabsched.run.run import REPORTING_SECONDS_PER_LOT, Run, Solve
from fabsched.run.solution import Solution

# Each is a share of the time that is left when its turn comes.
OWN_SHARE = 1 / 3
END_SHARES = 1 / 4, 1 / 3
FIRST_PROOF_SHARE = 1 / 3
WEIGHTED_SHARE_BESIDE_A_PROOF = 1 / 2

LEAST_SECONDS_PER_LOT = 5e-4  # for a weighted search; with less, fewer of them gain more
MOST_LOTS_ALWAYS_MODELLED = 15
LARGEST_DENOMINATOR = 16  # of the ratio of two weights


class Explorer:
    """Fills a front. The run gets every schedule that is better by its own objective."""

    def __init__(
        self, run: Run, front: Front, method: Solve, overflows: Callable[[Objective], bool]
    ) -> None:
        self._run, self._front, self._method, self._overflows = run, front, method, overflows
        self._lots = len(run.problem.operations)
        self._has_begun = False

    def explore(self) -> None:
        """Until the time is up, or both the run's best and the front are proven."""
        run, front, own = self._run, self._front, self._run.problem.objective
        self._minimise(own, OWN_SHARE)
        ends = [Objective(metrics, own.units) for metrics in (front.metrics, front.metrics[::-1])]
        proven = [self._minimise(*turn) for turn in zip(ends, END_SHARES, strict=True)]
        has_chance = all(proven) or self._lots <= MOST_LOTS_ALWAYS_MODELLED
        may_prove = run.options.method != "search" and has_chance and front.open_boxes()
        if may_prove and (model := exact_model(self._turn(ends[0], FIRST_PROOF_SHARE))):
            close_boxes(self._turn(ends[0], FIRST_PROOF_SHARE), model, front, self._keep)
            self._minimise_weighted_sums(WEIGHTED_SHARE_BESIDE_A_PROOF)
            close_boxes(self._turn(ends[0], 1), model, front, self._keep)
        else:
            self._minimise_weighted_sums(1)
        unproven = [] if run.is_optimal else [own]
        if front.open_boxes():
            unproven += [end for end, is_proven in zip(ends, proven, strict=True) if not is_proven]
        if run.options.iterations is None:  # Whatever time is left over.
            for done, objective in enumerate(unproven):
                self._minimise(objective, 1 / (len(unproven) - done))

    def _minimise_weighted_sums(self, share: float) -> None:
        """Each aims at the largest gap, with weights under which its two sides cost the same."""
        count: int = MOST_ALTERNATIVES - 2
        if self._run.options.iterations is None and self._lots:
            affordable = share * self._seconds_left / (LEAST_SECONDS_PER_LOT * self._lots)
            count = max(1, min(count, int(affordable)))
        tried: set[Fraction] = set()
        for done in range(count):
            gaps = sorted(pairwise(self._front.alternatives()), key=area_between, reverse=True)
            slopes = (_rounded(Fraction(a.second - b.second, b.first - a.first)) for a, b in gaps)
            slope = next((slope for slope in slopes if slope not in tried), None)
            if slope is None or not self._front.open_boxes():
                return
            tried.add(slope)
            if not self._overflows(objective := self._weighted_sum(slope)):
                self._minimise(objective, share / (count - share * done))

    def _weighted_sum(self, slope: Fraction) -> Objective:
        """The slope is in whole numbers, and an objective's weights are in the client's units."""
        units, (first, second) = self._run.problem.units, self._front.metrics
        weights = {
            first: slope.numerator * METRICS[second].millionths(units),
            second: slope.denominator * METRICS[first].millionths(units),
        }
        return Objective([weights], units)

    def _minimise(self, objective: Objective, share: float) -> bool:
        """From the best schedule known for this objective. Returns whether its best is proven."""
        is_over = self._seconds_left <= 0 or self._run.stop_requested()
        if is_over and self._has_begun:  # The first turn gives a schedule, however late it is.
            return False
        self._has_begun = True
        turn = self._turn(objective, share)
        known = [(self._run.best.outcome.totals, self._run.best.schedule)]
        known += [(point.totals, point.schedule) for point in self._front.points]
        start = min(known, key=lambda pair: objective.score(pair[0]))[1]
        if turn.problem is self._run.problem:
            turn.keep(self._run.best)
            turn.prove(self._run.bound)
        turn.offer(start)
        if not turn.is_done():
            self._method(turn)
        self._front.note_bound(objective, turn.bound)
        return turn.is_optimal

    def _turn(self, objective: Objective, share: float) -> Run:
        """A run that ends after this share of the time left."""
        run = self._run

        def pass_on(best: Solution, bound: Score) -> None:
            self._keep(best)
            if objective is run.problem.objective:
                run.prove(bound)

        limit = run.elapsed + share * max(self._seconds_left, 0)
        options = run.options.model_copy(update={"time_limit": limit})
        is_own = objective is run.problem.objective
        problem = run.problem if is_own else replace(run.problem, objective=objective)
        return Run(problem, options, run.timing, pass_on, run.stop_requested, run.started)

    def _keep(self, solution: Solution) -> None:
        run, is_new = self._run, self._front.add(solution)
        if run.problem.objective.score(solution.outcome.totals) >= run.best.score:
            if is_new:
                run.announce()
        elif solution.outcome.problem is run.problem:
            run.keep(solution)
        else:
            run.offer(solution.schedule)

    @property
    def _seconds_left(self) -> float:
        """Every alternative takes as long to write as the result."""
        run = self._run
        each = REPORTING_SECONDS_PER_LOT * self._lots + run.writing_seconds
        for_later_ones = min(MOST_ALTERNATIVES * each, run.options.time_limit / 4)
        known = min(len(self._front.points), MOST_ALTERNATIVES)
        return run.seconds_left - max(known * each, for_later_ones)


def _rounded(ratio: Fraction) -> Fraction:
    """To small whole numbers, which keep the cost far from an overflow."""
    if ratio < 1:
        return 1 / _rounded(1 / ratio)
    return ratio.limit_denominator(max(1, LARGEST_DENOMINATOR // int(ratio)))
