from fabsched.methods.portfolio import search_and_prove
from tests.support import examples
from tests.support.runs import run_of


def test_with_one_thread_search_and_proof_take_turns():
    run, turns = run_of({"instance": examples.TEN_LOTS}, threads=1, time_limit=1000), []
    search_and_prove(
        run,
        lambda run, cores: turns.append(("search", round(run.seconds_left, -2))),
        lambda run, cores: turns.append(("proof", round(run.seconds_left, -2))),
    )
    assert turns == [("search", 0), ("proof", 500), ("search", 1000)]
