"""`auto`: search and proof side by side, sharing schedules through the run."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from fabsched.run.run import Proof, Run

HEAD_START_SECONDS = 0.1  # a proof is much quicker with a good schedule to beat
POLL_SECONDS = 0.005
PROOF_SHARE_OF_ONE_THREAD = 0.5

Search = Callable[[Run, Callable[[], int] | None], None]


def search_and_prove(run: Run, search: Search, prove: Proof, is_parallel: bool = True) -> None:
    """While it lasts, a proof gets one core, or half of them if it is parallel."""
    head_start = min(HEAD_START_SECONDS, run.seconds_left / 4)
    if run.threads == 1:
        _take_turns(run, search, prove, head_start)
        return
    proof_begins, proof_cores = run.elapsed + head_start, 0

    def prove_when_due() -> None:
        nonlocal proof_cores
        while run.elapsed < proof_begins and not run.should_stop():
            time.sleep(POLL_SECONDS)
        proof_cores = run.threads // 2 if is_parallel else 1
        try:
            if not run.should_stop():
                prove(run, proof_cores)
        except BaseException:
            run.abandon()
            raise
        finally:
            proof_cores = 0

    with ThreadPoolExecutor(1, thread_name_prefix="proof") as pool:
        proof = pool.submit(prove_when_due)
        try:
            search(run, lambda: run.threads - proof_cores)
            proof.result()
        finally:
            run.abandon()


def _take_turns(run: Run, search: Search, prove: Proof, head_start: float) -> None:
    with run.turn(head_start):
        search(run, None)
    with run.turn(PROOF_SHARE_OF_ONE_THREAD * run.seconds_left):
        if not run.should_stop():
            prove(run, 1)
    if not run.should_stop():
        search(run, None)
