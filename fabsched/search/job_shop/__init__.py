"""Compiled tabu search for the makespan of a flexible job shop: routes on serial machines."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from fabsched.compiled.decorators import NEVER, Array
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.model.support import JOB_SHOP_SEARCH
from fabsched.run.run import Run
from fabsched.search.job_shop.elite import Elite, Member
from fabsched.search.job_shop.graph import PLAN, choices_of, new_graph
from fabsched.search.job_shop.walker import Walker

MOST_STEPS = 2_000  # An iteration times most steps, so a larger shop gets too few of them.
MOST_CHOICES = 100_000  # pairs of a step and a machine, which plain Python lists
STEPS_CHECKED_A_ROUND = 25  # Checking is plain Python, so large schedules are offered less often.


def applies(problem: Problem) -> bool:
    """Whether only the makespan counts, each step has a machine, and the shop is not too large."""
    steps = problem.operations
    return (
        problem.is_within(JOB_SHOP_SEARCH, ("unscheduled_weight", "makespan"))
        and 0 < len(steps) <= MOST_STEPS
        and sum(len(problem.qualified_machines[own.family]) for own in steps) <= MOST_CHOICES
        and all(choices_of(problem))
    )


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Improve `run.best` until the run stops or the iteration budget is spent.

    `cores` says how many walks may run just now.
    """
    problem, random = run.problem, Random(run.options.seed)
    choices = choices_of(problem)
    elite = Elite(problem, np.random.default_rng(random.getrandbits(63)))
    walkers = [
        Walker(new_graph(problem, choices), random.getrandbits(63), run.options.iterations)
        for _ in range(run.threads)
    ]
    for walker in walkers:
        walker.begin(*elite.next_start())
    _offer_best(run, walkers)
    shortest, rounds = min(walker.cost[0] for walker in walkers), 0
    rounds_between_offers = 1 + len(choices) // STEPS_CHECKED_A_ROUND
    with ThreadPoolExecutor(run.threads, thread_name_prefix="search") as pool:
        while not run.should_stop() and (busy := [w for w in walkers if w.iterations_left > 0]):
            if _makespan(run) < shortest:  # by a warm start, or by a proof
                busy[0].begin(_plan_of(run.best.schedule), busy[0].work_price)
            working = busy[: cores()] if cores else busy
            others = pool.map(Walker.advance, working[1:])
            working[0].advance()
            list(others)
            shortest, rounds = min(shortest, *(w.cost[0] for w in working)), rounds + 1
            ended = [w for w in working if w.is_stuck]
            if ended or rounds % rounds_between_offers == 0:
                _offer_best(run, walkers)
            for walker in ended:
                elite.add(Member(walker.cost, walker.best.copy(), walker.work_price))
                walker.begin(*elite.next_start())
    _offer_best(run, walkers)


def warm_up(run: Run) -> None:
    """Call each kernel, on any problem whose steps all have a machine."""
    walker = Walker(new_graph(run.problem, choices_of(run.problem)), seed=0, iterations=1)
    walker.begin(*Elite(run.problem, np.random.default_rng(0)).next_start())
    walker.advance()


def _offer_best(run: Run, walkers: list[Walker]) -> None:
    leader = min(walkers, key=lambda walker: walker.cost)
    if leader.cost[0] < _makespan(run):
        run.offer(leader.best_schedule())


def _makespan(run: Run) -> int:
    """Of its best schedule, if that has every step."""
    is_whole = len(run.best.schedule) == len(run.problem.operations)
    return run.best.outcome.makespan if is_whole else NEVER


def _plan_of(schedule: Schedule) -> Array:
    return np.array([(own.machine, own.start) for own in sorted(schedule)], PLAN)
