"""A solve with the option `trade_off`, whose result has alternatives."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pkgutil import resolve_name

from fabsched.api.reporting import result_of, writing_seconds
from fabsched.api.request import Request
from fabsched.api.solving import Progress, Rows, placements_in
from fabsched.api.time_shortage import with_overrun_warning
from fabsched.api.warming_up import problem_and_start
from fabsched.formats.overflow import overflows
from fabsched.methods.bounding import solve_and_bound
from fabsched.methods.table import methods_for
from fabsched.methods.trade_off.front import MOST_ALTERNATIVES, Front, Point
from fabsched.model.objective import Score
from fabsched.run.collector import collecting_seldom
from fabsched.run.run import Run
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder
from fabsched.schedules.repair import repair, without_open_links
from fabsched.schema.result import Result, Timing

# By its path, as a method is, so that importing the package loads no solver.
EXPLORER = "fabsched.methods.trade_off.exploring:Explorer"


@collecting_seldom()
def solve_trade_off(
    request: Request,
    starts: Sequence[Rows | None],
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
) -> Result:
    """`starts` are earlier schedules, the one for the request's own objective first."""
    instance, options = request.instance, request.options
    method = resolve_name(methods_for(instance.kind)[options.method].path)
    explorer = resolve_name(EXPLORER)
    problem, started = problem_and_start(request)
    front = Front(options.trade_off or [], problem.objective)

    def plain_result(solution: Solution, bound: Score) -> Result:
        is_cut_short = options.method == "cp-sat" and bound[0] < solution.score[0]
        return result_of(instance, solution, bound, is_cut_short=is_cut_short)

    @lru_cache(2 * MOST_ALTERNATIVES)  # Most of them stay from one report to the next.
    def alternative(point: Point, bound: Score) -> Result:
        return plain_result(run.checked(Builder.replay(problem, point.schedule)), bound)

    def result(best: Solution, bound: Score, points: list[Point]) -> Result:
        own = plain_result(best, bound)
        others = [own if p.schedule == best.schedule else alternative(p, bound) for p in points]
        result = own.with_alternatives(front.metrics, others)
        result._timing = Timing(run.elapsed)
        return result

    def report(best: Solution, bound: Score) -> None:
        front.add(best)
        if on_progress and (best.schedule or best.score == bound):
            score, lower_bound = map(problem.objective.in_user_units, (best.score, bound))
            so_far = partial(result, best, bound, front.alternatives())
            on_progress(Progress(score, lower_bound, run.elapsed, so_far))

    run = Run(problem, options, on_change=report, started=started)
    run.writing_seconds = writing_seconds(problem)
    run.stop_requested = should_stop or run.stop_requested
    earlier = [repair(problem, placements_in(problem, rows, instance)) for rows in starts]
    for schedule in earlier:
        front.add(run.checked(Builder.replay(problem, without_open_links(problem, schedule))))
    front.add(run.best)
    run.offer(earlier[0])
    exploring = explorer(run, front, method, lambda objective: any(overflows(instance, objective)))
    solve_and_bound(run, lambda _: exploring.explore())
    return with_overrun_warning(result(run.best, run.bound, front.alternatives()), options)
