"""One method on one case, judged by `fabsched.check`."""

import os
import time

import fabsched
from benchmarks.comparison.cases import FAB_RULES, PYJOBSHOP, Case
from benchmarks.comparison.fab_rules_model import solve_with_fab_rules
from benchmarks.comparison.plain_model import solve_plainly
from benchmarks.comparison.scoring import Attempt, Score

CORES = len(os.sched_getaffinity(0))


def attempt(case: Case, method: str, limit: float) -> Attempt:
    trace: list[tuple[float, Score]] = []
    started = time.monotonic()
    if method == PYJOBSHOP:
        solve = solve_with_fab_rules if case.group == FAB_RULES else solve_plainly
        rows, is_proven = solve(case.instance, limit, CORES)
    else:
        result = fabsched.solve(
            case.instance,
            {"method": method, "objective": case.objective, "time_limit": limit, "threads": CORES},
            on_progress=lambda best: trace.append((best.elapsed, tuple(best.score))),
        )
        rows, is_proven = result.schedule, result.status == "optimal"
    seconds = time.monotonic() - started
    report = fabsched.check(case.instance, rows)
    if not report.valid:
        return Attempt(failure=f"invalid schedule: {report.violations[0].detail}")
    score = tuple(getattr(report.metrics, name) for name in ["unscheduled_weight", *case.objective])
    return Attempt(score, is_proven, [*trace, (seconds, score)])
