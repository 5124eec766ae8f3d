"""What each kind's bound and search must do alike."""

import pytest

from fabsched.bounds import lower_bound
from fabsched.generate.diffusion import ham_fowler_cakici
from fabsched.generate.lithography import fab
from tests.support.kinds import every_kind
from tests.support.runs import run_of, search
from tests.support.seeds import over_seeds


@every_kind
@over_seeds(30)
def test_no_level_of_the_bound_is_above_the_optimum(tiny, seed):
    run = run_of(tiny.tiny_request(seed))
    bound, best = lower_bound(run.problem), tiny.tiny_optimum(seed)
    assert bound <= best
    if bound[0] == best[0]:
        assert all(floor <= level for floor, level in zip(bound, best, strict=True))


@every_kind
@over_seeds(30)
def test_search_finds_the_optimum_of_a_tiny_instance(tiny, seed):
    request = tiny.tiny_request(seed)
    best = run_of(request).problem.objective.in_user_units(tiny.tiny_optimum(seed))
    assert search(request["instance"], 20_000, **request["options"]).score == best


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(
    "instance",
    [fab(60, 4, 8, seed=1)["instance"], ham_fowler_cakici(60, 3, 4)["instance"]],
    ids=["lithography", "diffusion"],
)
def test_a_seed_a_thread_count_and_a_budget_give_one_answer(instance, threads):
    first, again, other = (search(instance, threads=threads, seed=seed) for seed in (7, 7, 8))
    assert first == again
    assert first.schedule != other.schedule
