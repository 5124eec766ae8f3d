"""A warm start that lacks some lots."""

from fabsched import check, solve
from fabsched.methods.warm_start import offer_completed
from fabsched.schedules.builder import evaluate
from fabsched.schedules.repair import repair
from tests.support import tiny_areas
from tests.support.runs import run_of
from tests.support.seeds import over_seeds


def test_a_new_lot_does_not_cost_the_others_their_plan():
    """The greedy first schedule starts `early` alone, so `late` waits for a whole load."""
    instance = {
        "kind": "area",
        "families": [{"id": "oxide", "processing_time": 300}, {"id": "scan", "processing_time": 5}],
        "machines": [
            {"id": "tube", "capacity": 2, "qualifications": ["oxide"]},
            {"id": "gauge", "qualifications": ["scan"]},
        ],
        "routes": [{"id": "r", "steps": [{"id": n, "family": n} for n in ("oxide", "scan")]}],
        "lots": [{"id": "early", "route": "r"}, {"id": "late", "route": "r", "release": 100}],
    }
    options = {"method": "search", "threads": 1}
    earlier = solve(instance, options | {"iterations": 5_000})
    instance["lots"].append({"id": "new", "route": "r", "release": 1_000})
    result = solve(instance, options | {"iterations": 0}, start_from=earlier.schedule)
    starts = {row.lot: row.start for row in result.schedule if row.step == "oxide"}
    assert starts == {"early": 100, "late": 100, "new": 1_000}
    assert check(instance, result.schedule).valid


@over_seeds(150)
def test_a_completed_schedule_is_valid_and_no_worse(seed):
    run = run_of(tiny_areas.tiny_request(seed, lots=5))
    schedule = tiny_areas.loose_schedule(run.problem, seed)
    run.offer(repair(run.problem, schedule[: len(schedule) * 2 // 3]))
    before = run.best.score
    offer_completed(run)
    assert not evaluate(run.problem, run.best.schedule).broken_rules
    assert run.best.score <= before
