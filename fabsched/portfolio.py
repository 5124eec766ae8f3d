"""`auto`: search and proof side by side, sharing schedules through the run."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from fabsched.kind import ProblemT
from fabsched.run import Run

HEAD_START_SECONDS = 0.1  # a proof is much quicker with a good schedule to beat

Search = Callable[[Run[ProblemT], Callable[[], int]], None]
Proof = Callable[[Run[ProblemT], int], None]


def search_and_prove(run: Run[ProblemT], search: Search[ProblemT], prove: Proof[ProblemT]) -> None:
    """Give half of the cores to the proof while it lasts, and the rest to the search."""
    proof_cores = max(1, run.threads // 2)
    proof_begins = run.elapsed + min(HEAD_START_SECONDS, run.seconds_left / 4)

    def prove_after_head_start() -> None:
        while run.elapsed < proof_begins and not run.should_stop():
            time.sleep(0.005)
        try:
            if not run.should_stop():
                prove(run, proof_cores)
        except BaseException:
            run.abandon()
            raise

    def search_cores() -> int:
        is_proving = run.elapsed >= proof_begins and not proof.done()
        return max(1, run.threads - proof_cores) if is_proving else run.threads

    with ThreadPoolExecutor(1, thread_name_prefix="proof") as pool:
        proof = pool.submit(prove_after_head_start)
        try:
            search(run, search_cores)
            proof.result()
        finally:
            run.abandon()
