import pytest

from app.jobs.endings import Crashed, Overran, Solved, SolverFailed, Stopped


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (Solved(), "finished"),
        (Stopped(), "was stopped"),
        (SolverFailed("KeyError: 1"), "failed (KeyError: 1)"),
        (Crashed("its worker died"), "crashed (its worker died)"),
        (Overran.memory(300), "ran past its memory limit of 300 MB and was ended"),
    ],
)
def test_an_ending_reads_as_words(ending, words):
    assert str(ending) == words
