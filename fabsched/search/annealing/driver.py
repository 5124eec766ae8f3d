"""Runs the chains in rounds, and offers their best schedules between rounds."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from random import Random

from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.search.annealing.annealer import Annealer
from fabsched.search.annealing.chain import Chain
from fabsched.search.annealing.shared_chain import DivisibleChain, SharedChain, side_by_side

ROUND_SECONDS = 0.02
SLICES_A_ROUND = 10
LOTS_CHECKED_A_ROUND = 100  # checking is plain Python, so large schedules are offered less often
LOTS_LOADED_A_ROUND = 20_000  # so is loading, which cannot be stopped, so large chains join in turn
MOST_CHECKING_SHARE = 0.04  # of the time; with `iterations`, the clock may decide nothing
# A smaller problem has time for many coolings, and gains more from a second try.
FEWEST_LOTS_SHARED = 300
FEWEST_MACHINES_A_THREAD = 4
MOST_RESERVATIONS_WALKED = 5_000_000  # in one load, which then takes about 50 ms


def anneal(
    run: Run,
    new_chain: Callable[[int], Chain],
    cores: Callable[[], int] | None = None,
    annealer: type[Annealer] = Annealer,
) -> None:
    """Improve `run.best` until the run stops or the iteration budget is spent.

    `new_chain` takes a seed. `cores` says how many chains may run just now.
    """
    annealers = [annealer(run, new_chain(r.getrandbits(63)), r) for r in _randoms(run)]
    with ThreadPoolExecutor(run.threads, thread_name_prefix="search") as pool:
        _work(run, pool, annealers, cores)


def anneal_together(
    run: Run, new_chain: Callable[[int], DivisibleChain], cores: Callable[[], int] | None = None
) -> None:
    """Like `anneal`, but on a large problem the threads share a chain, or as few as they can."""
    size = min(run.threads, len(run.problem.machines) // FEWEST_MACHINES_A_THREAD)
    if size < 2 or cores or not _is_worth_sharing(run.problem):
        anneal(run, new_chain, cores)
        return
    randoms, annealers = _randoms(run), []
    with ThreadPoolExecutor(run.threads, thread_name_prefix="search") as pool:
        for first in range(0, run.threads, size):
            members = [new_chain(r.getrandbits(63)) for r in randoms[first : first + size]]
            shared = SharedChain(members, pool, randoms[first].getrandbits(63))
            annealers.append(Annealer(run, shared, randoms[first], len(members)))
        _work(run, pool, annealers, None)


def _is_worth_sharing(problem: Problem) -> bool:
    """Every thread loads a shared chain after each slice, and tries each lot's other copies."""
    uses = Counter(copy for own in problem.operations if own.reticles[1:] for copy in own.reticles)
    walked = sum(count**2 for count in uses.values())
    return len(problem.operations) >= FEWEST_LOTS_SHARED and walked <= MOST_RESERVATIONS_WALKED


def _randoms(run: Run) -> list[Random]:
    return [Random(f"{run.options.seed}/{thread}") for thread in range(run.threads)]


def _work(
    run: Run, pool: Executor, annealers: list[Annealer], cores: Callable[[], int] | None
) -> None:
    rounds_between_offers = 1 + len(run.problem.operations) // LOTS_CHECKED_A_ROUND
    joining = max(LOTS_LOADED_A_ROUND // len(run.problem.operations), 1)
    rounds, next_offer = 0, 0.0
    while not run.should_stop() and (busy := [a for a in annealers if a.moves_left > 0]):
        rounds += 1
        if run.options.iterations is None:
            busy = busy[: rounds * joining]
        side_by_side(pool, _work_a_round, busy[: cores()] if cores else busy)
        is_due = rounds % rounds_between_offers == 0 and run.elapsed >= next_offer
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
