import pytest

from fabsched import InputError
from fabsched.methods.table.count_thresholds import METHODS
from fabsched.published.serial.first_block import back_search, round_robin
from fabsched.published.serial.shift import targets_of
from tests.support.runs import finished, run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import count_threshold_request, optimum

FIELDS = ("lot_count", "processing_time", "setup_time", "max_idle_lots", "qual_run_time")


def shift(*families, horizon=None):
    names = "abc"[: len(families)]
    instance = {
        "kind": "lithography",
        "initial_setup": True,
        "horizon": horizon,
        "families": [
            {"id": name, **dict(zip(FIELDS, family, strict=True))}
            for name, family in zip(names, families, strict=True)
        ],
        "machines": [{"id": "m", "qualifications": list(names)}],
    }
    return {"instance": instance, "options": {"objective": ["overhead_time"]}}


def score(request, method):
    run = finished(request, method)
    return run.problem.objective.in_user_units(run.best.score)


@pytest.mark.parametrize(("qual_run", "overhead"), [(30, 30), (12, 22)])
def test_two_families_alternate_unless_a_qual_run_is_cheaper(qual_run, overhead):
    request = shift((15, 30, 4, 4, qual_run), (20, 35, 6, 5, 35))
    assert score(request, "qual-run-blocks") == [0, overhead]


def test_back_search_dissolves_streaks_as_far_as_thresholds_allow():
    problem = run_of(shift((3, 1, 1, 4, 9), (2, 1, 1, 4, 9), (3, 1, 1, 5, 9))).problem
    block = round_robin(targets_of(problem), share_threshold=True)
    assert [size for _, size in block] == [2, 2, 3, 1]
    assert [size for _, size in back_search(block, lambda: False)] == [3, 2, 3]


@pytest.mark.parametrize("method", METHODS)
def test_the_family_with_the_cheap_qual_run_goes_last(method):
    request = shift((4, 1, 2, 2, 1), (4, 1, 2, 2, 50), (4, 1, 2, 2, 50))
    assert score(request, method) == [0, 11]


@pytest.mark.parametrize("method", METHODS)
def test_a_short_shift_is_filled_with_the_most_lots_at_the_least_overhead(method):
    assert score(shift((5, 3, 1, 9, 9), (5, 2, 3, 9, 9), horizon=11), method) == [6, 3]


@over_seeds(20)
def test_the_programme_agrees_with_enumeration_and_the_blocks_are_no_better(seed):
    request = count_threshold_request(seed)
    exact, heuristic = finished(request, "qual-run-ip"), finished(request, "qual-run-blocks")
    assert exact.bound == exact.best.score == optimum(exact.problem) <= heuristic.best.score


def test_the_programme_proves_nothing_of_a_metric_that_it_lacks():
    request = shift((2, 3, 1, 1, 4), (2, 1, 2, 1, 4))
    request["options"]["objective"] = ["completion_time"]
    run = finished(request, "qual-run-ip")
    assert run.best.score[0] == 0
    assert run.bound == run_of(request).bound


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("field", "entry", "pointer"),
    [
        ("machines", {"id": "n", "qualifications": []}, "machines"),
        ("lots", {"id": "x", "family": "a", "release": 1}, "lots/0/release"),
        (
            "families",
            {"id": "z", "processing_time": 1, "max_idle_time": 5},
            "families/1/max_idle_time",
        ),
    ],
)
def test_refusals_name_the_field(method, field, entry, pointer):
    request = shift((2, 1, 1, 1, 1))
    request["instance"].setdefault(field, []).append(entry)
    with pytest.raises(InputError) as refusal:
        run_of(request, method=method)
    assert refusal.value.errors[0].pointer == f"/instance/{pointer}"


def test_a_large_programme_is_refused_with_its_size():
    with pytest.raises(InputError, match="120,000 terms"):
        run_of(shift((2000, 1, 1, 5, 1), (2000, 1, 1, 5, 1)), method="qual-run-ip")
