"""Every contender on every case, one solve at a time."""

import time
from collections.abc import Iterable, Iterator

from benchmarks.comparison.attempts import attempt
from benchmarks.comparison.cases import FAB_RULES, PYJOBSHOP, Case, rivals_for
from benchmarks.comparison.isolation import SolverProcess
from benchmarks.comparison.scoring import Attempt, Race

SPRINT_SECONDS = 2
GRACE_SECONDS = 5
BUILDING_SECONDS = 30  # for the one model whose building is not timed
REHEARSAL_SECONDS = 0.05
LOADING_PATIENCE = 300


class OutOfTimeError(Exception):
    """The whole benchmark has reached its deadline."""


def run_races(cases: Iterable[Case], limit: float, deadline: float) -> Iterator[Race]:
    """A case that the deadline cuts short is left out, for all contenders alike."""
    with SolverProcess() as process:
        try:
            for case in cases:
                yield _race(process, case, limit, deadline)
        except OutOfTimeError:
            print("Out of time: the remaining cases are left out.", flush=True)


def _race(process: SolverProcess, case: Case, limit: float, deadline: float) -> Race:
    def enter(method: str, seconds: float) -> Attempt:
        outcome = _attempt_warm(process, case, method, seconds, deadline)
        if time.monotonic() >= deadline:
            raise OutOfTimeError
        verdict = outcome.failure or (
            f"{list(outcome.score)} after {outcome.seconds_to(outcome.score):.3f} s"
            + ", proven" * outcome.is_proven
        )
        print(f"{case.group} {case.name} {method} in {seconds:g} s: {verdict}", flush=True)
        return outcome

    auto = enter("auto", limit)
    sprint = auto if limit == SPRINT_SECONDS else enter("auto", SPRINT_SECONDS)
    return Race(case, auto, sprint, {rival: enter(rival, limit) for rival in rivals_for(case)})


def _attempt_warm(
    process: SolverProcess, case: Case, method: str, limit: float, deadline: float
) -> Attempt:
    """A rehearsal keeps imports and compiling out of every method's time."""

    def solve(seconds: float, patience: float) -> Attempt:
        patience = min(patience, deadline - time.monotonic())
        return process.call(patience, attempt, case, method, seconds)

    try:
        if (role := (case.instance["kind"], method)) not in process.rehearsed:
            solve(REHEARSAL_SECONDS, LOADING_PATIENCE)
            process.rehearsed.add(role)
        building = BUILDING_SECONDS if (case.group, method) == (FAB_RULES, PYJOBSHOP) else 0
        return solve(limit, limit + GRACE_SECONDS + building)
    except Exception as error:  # The page lists it, and the other contenders still run.
        return Attempt(failure=f"{type(error).__name__}: {error}")
