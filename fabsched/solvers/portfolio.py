"""`auto`: search and proof side by side, sharing schedules through the run."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from fabsched.core.problem import ProblemT
from fabsched.core.run import Proof, Run

HEAD_START_SECONDS = 0.1  # a proof is much quicker with a good schedule to beat
STALL_SECONDS_A_PAIR_OF_LOTS = 0.002
POLL_SECONDS = 0.005
PROOF_SHARE_OF_ONE_THREAD = 0.5

Search = Callable[[Run[ProblemT], Callable[[], int] | None], None]


def search_and_prove(
    run: Run[ProblemT],
    search: Search[ProblemT],
    prove: Proof[ProblemT],
    prove_otherwise: Proof[ProblemT] | None = None,
) -> None:
    """Give half of the cores to the proof while it lasts, and the rest to the search.

    Once the search has stalled, a second proof may take its cores.
    """
    head_start = min(HEAD_START_SECONDS, run.seconds_left / 4)
    if run.threads == 1:
        _take_turns(run, search, prove, head_start)
        return
    proof_cores, proof_begins = run.threads // 2, run.elapsed + head_start
    stall = max(1, STALL_SECONDS_A_PAIR_OF_LOTS * len(run.problem.lots) ** 2)
    taken_cores: list[int] = []

    def prove_when(is_due: Callable[[], bool], proof: Proof[ProblemT], cores: int) -> None:
        while not is_due() and not run.should_stop():
            time.sleep(POLL_SECONDS)
        taken_cores.append(cores)
        try:
            if not run.should_stop():
                proof(run, cores)
        except BaseException:
            run.abandon()
            raise
        finally:
            taken_cores.remove(cores)

    def has_stalled() -> bool:
        return run.elapsed > run.improved_at + stall

    with ThreadPoolExecutor(2, thread_name_prefix="proof") as pool:
        proofs = [pool.submit(prove_when, lambda: run.elapsed >= proof_begins, prove, proof_cores)]
        if prove_otherwise:
            proofs.append(
                pool.submit(prove_when, has_stalled, prove_otherwise, run.threads - proof_cores)
            )
        try:
            search(run, lambda: run.threads - sum(taken_cores))
            proofs[0].result()
        finally:
            run.abandon()
        proofs[-1].result()


def _take_turns(
    run: Run[ProblemT], search: Search[ProblemT], prove: Proof[ProblemT], head_start: float
) -> None:
    with run.turn(head_start):
        search(run, None)
    with run.turn(PROOF_SHARE_OF_ONE_THREAD * run.seconds_left):
        if not run.should_stop():
            prove(run, 1)
    if not run.should_stop():
        search(run, None)
