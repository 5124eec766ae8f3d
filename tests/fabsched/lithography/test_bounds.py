from random import Random

from fabsched.bounds.serial import lower_bound
from fabsched.bounds.serial_heads import earliest_starts
from fabsched.generate.lithography import fab
from fabsched.rules.setups import with_least_setups
from fabsched.schedules.builder import Builder
from tests.support.runs import problem_of
from tests.support.seeds import over_seeds

EVERY_METRIC = ["disqualifications", "completion_time", "overhead_time", "makespan"]


def bound_of(families, machines, **fields):
    instance = {"kind": "lithography", "families": families, "machines": machines, **fields}
    problem = problem_of(instance, objective=EVERY_METRIC)
    return problem.objective.in_user_units(lower_bound(problem))


def family(name, processing_time, **fields):
    return {"id": name, "processing_time": processing_time, **fields}


def machines(count, *families, **fields):
    return [{"id": f"m{k}", "qualifications": list(families), **fields} for k in range(count)]


def test_no_lots_cost_nothing():
    assert bound_of([family("a", 2, max_idle_time=1)], machines(1, "a")) == [0, 0, 0, 0, 0]


def test_lots_that_can_never_run_are_counted():
    families = [
        family("unlisted", 1, lot_count=1),
        family("too long", 9, lot_count=2),
        family("expired", 1, max_idle_time=2, lot_count=4),
    ]
    fleet = machines(1, "too long", "expired", available_at=3)
    assert bound_of(families, fleet, horizon=10) == [7, 0, 0, 0, 0]


def test_one_lot_is_bounded_exactly():
    families = [
        family("a", 5, setup_time=2, max_idle_time=1, qual_run_time=3, lot_count=1),
        family("by time", 1, max_idle_time=9),
        family("by count", 1, max_idle_lots=0),
    ]
    fleet = machines(1, "a", "by time", "by count")
    assert bound_of(families, fleet, initial_setup=True) == [0, 3, 10, 5, 10]


def test_lots_that_start_at_their_release_are_bounded_exactly():
    lots = [{"id": k, "family": "a", "release": 10 * k, "weight": k} for k in (1, 2, 3)]
    assert bound_of([family("a", 4)], machines(2, "a"), lots=lots) == [0, 0, 164, 0, 34]


def test_lots_queue_for_the_machines():
    fleet = machines(2, "a", available_at=1)
    assert bound_of([family("a", 3, lot_count=6)], fleet) == [0, 0, 42, 0, 10]


def test_a_machine_saves_only_its_first_setup():
    families = [family(name, 1, setup_time=k, lot_count=1) for k, name in enumerate("abc", 1)]
    assert bound_of(families, machines(1, "a", "b", "c"))[3] == 3


def test_a_horizon_crowds_lots_out():
    assert bound_of([family("a", 3, lot_count=10)], machines(2, "a"), horizon=9)[0] == 4


@over_seeds(20)
def test_earliest_starts_are_those_of_the_builder(seed):
    random, instance = Random(seed), fab(20, 5, 6, seed, rules=True)["instance"]
    instance["initial_setup"] = seed % 2 == 0
    for own in instance["families"][::2]:
        own["max_idle_time"] = own["max_idle_lots"] = None
    for machine in instance["machines"]:
        machine["current_family"] = random.choice([None, instance["families"][0]["id"]])
    problem = with_least_setups(problem_of(instance))
    empty, release = Builder(problem), random.randrange(200)
    for index, qualified in enumerate(problem.qualified_machines):
        starts = {machine: empty.family_start(machine, index, 1, release) for machine in qualified}
        expected = {machine: start for machine, start in starts.items() if start is not None}
        assert earliest_starts(empty, index, release) == expected
