"""Runs one chain a core, in rounds, and offers their best schedules between rounds."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from random import Random

from fabsched.run.run import Run
from fabsched.search.annealing.annealer import Annealer
from fabsched.search.annealing.chain import Chain

ROUND_SECONDS = 0.02
SLICES_A_ROUND = 10
LOTS_CHECKED_A_ROUND = 100  # checking is plain Python, so large schedules are offered less often
MOST_CHECKING_SHARE = 0.08  # of the time; with `iterations`, the clock may decide nothing


def anneal(
    run: Run, new_chain: Callable[[int], Chain], cores: Callable[[], int] | None = None
) -> None:
    """Improve `run.best` until the run stops or the iteration budget is spent.

    `new_chain` takes a seed. `cores` says how many chains may run just now.
    """
    randoms = [Random(f"{run.options.seed}/{thread}") for thread in range(run.threads)]
    annealers = [Annealer(run, new_chain(r.getrandbits(63)), r) for r in randoms]
    rounds_between_offers = 1 + len(run.problem.operations) // LOTS_CHECKED_A_ROUND
    with ThreadPoolExecutor(run.threads, thread_name_prefix="search") as pool:
        rounds, next_offer = 0, 0.0
        while not run.should_stop() and (busy := [a for a in annealers if a.moves_left > 0]):
            working = busy[: cores()] if cores else busy
            others = pool.map(_work_a_round, working[1:])
            _work_a_round(working[0])  # here, which spares a thread and two switches a round
            list(others)
            is_due = (
                rounds := rounds + 1
            ) % rounds_between_offers == 0 and run.elapsed >= next_offer
            if is_due and _offer_best(run, annealers) and run.options.iterations is None:
                next_offer = run.elapsed + run.offer_seconds / MOST_CHECKING_SHARE
    _offer_best(run, annealers)


def _work_a_round(annealer: Annealer) -> None:
    run = annealer.run
    if run.options.iterations is None:
        deadline = time.monotonic() + min(ROUND_SECONDS, run.seconds_left)
        while time.monotonic() < deadline:
            annealer.step()
    else:
        for _ in range(SLICES_A_ROUND):
            if annealer.moves_left > 0:
                annealer.step()


def _offer_best(run: Run, annealers: list[Annealer]) -> bool:
    leader = min((annealer.chain for annealer in annealers), key=lambda chain: chain.best_score())
    if is_better := leader.best_score() < run.best.score:
        run.offer(leader.best_schedule())
    return is_better
