from datetime import timedelta

import pytest

from fabsched import InputError, check
from fabsched.simulation import LITHOGRAPHY_BAY, POLICIES, Scenario, play, workshop_of
from fabsched.simulation.draws import Arrival, arrivals
from fabsched.simulation.floor import SimulatedFloor
from fabsched.workshops import instance_at, next_plan, replan
from tests.support.seeds import over_seeds

FURNACES = {
    "kind": "diffusion",
    "families": [{"id": "a", "processing_time": 60}, {"id": "b", "processing_time": 40}],
    "machines": [{"id": "m", "capacity": 3}, {"id": "n", "capacity": 2, "qualifications": ["a"]}],
}


def scanners(ages, foresight=0, **family):
    family = {"id": "a", "processing_time": 30, "max_idle_time": 200} | family
    machines = [
        {"id": name, "qualifications": [{"family": "a", "idle_time": age}]}
        for name, age in ages.items()
    ]
    instance = {"kind": "lithography", "families": [family], "machines": machines}
    return workshop_of({"instance": instance, "foresight": foresight})


def floor_with(workshop, lots):
    floor = SimulatedFloor(workshop, lots, 1_440_000)
    for lot in range(len(lots)):
        floor.announce(lot)
    return floor


def floor_with_lots(workshop, count):
    return floor_with(workshop, [Arrival(0, f"L{number}", "a") for number in range(count)])


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("document", [LITHOGRAPHY_BAY, {"instance": FURNACES}])
def test_a_seed_plays_the_same_twice_and_gets_work_done(document, policy):
    workshop, scenario = workshop_of(document), Scenario(days=0.2, every=60)
    metrics = play(workshop, scenario, 1, policy)
    assert metrics == play(workshop, scenario, 1, policy)
    assert metrics.unfinished < len(list(arrivals(workshop, scenario, 1)))
    assert 0 < metrics.utilisation <= 1


@pytest.mark.parametrize("policy", POLICIES)
def test_a_final_lapse_counts_once_and_stranded_lots_count_to_the_end(policy):
    workshop, scenario = scanners({"m": 200}), Scenario(days=0.25, every=120)
    waits = [360 - lot.ready_at / 1000 for lot in arrivals(workshop, scenario, 0)]
    metrics = play(workshop, scenario, 0, policy)
    assert (metrics.disqualifications, metrics.unfinished) == (1, len(waits))
    assert metrics.cycle_time == pytest.approx(sum(waits) / len(waits))
    assert metrics.waiting_p99 == pytest.approx(max(waits))


def test_the_percentiles_leave_out_the_worst_hundredth():
    workshop, scenario = scanners({"m": 200}, metadata={"due_after": 10}), Scenario(days=7)
    lots = list(arrivals(workshop, scenario, 0))
    assert 200 < len(lots) < 300
    metrics = play(workshop, scenario, 0, POLICIES[1])
    assert metrics.waiting_p99 == pytest.approx(10_080 - lots[2].ready_at / 1000)
    third_due = sorted(lot.due for lot in lots)[2]
    assert metrics.tardiness_p99 == pytest.approx(10_080 - third_due / 1000)


def test_a_setup_is_counted_for_each_change_of_family():
    families = [{"id": name, "processing_time": 10, "setup_time": 2} for name in "ab"]
    machine = {"id": "m", "qualifications": ["a", "b"], "current_family": "a"}
    instance = {"kind": "lithography", "families": families, "machines": [machine]}
    lots = [Arrival(0, f"L{number}", family) for number, family in enumerate("abba")]
    floor = floor_with(workshop_of({"instance": instance}), lots)
    for lot in range(len(lots)):
        floor.begin(floor.next_load([lot], 0))
    assert floor.setups == 2


def test_a_lapsed_pair_takes_a_qual_run():
    floor = floor_with_lots(scanners({"m": 201}, qual_run_time=20), 1)
    choice = floor.next_load([0], 0)
    assert (choice.has_qual_run, choice.start) == (True, 20_000)


def test_a_machine_is_free_when_its_lot_really_ends():
    floor = floor_with(scanners({"m": 0}), [Arrival(0, "slow", "a", 1.5), Arrival(0, "next", "a")])
    floor.begin(floor.next_load([0], 0))
    assert floor.next_load([1], 0).start == 45_000


@pytest.mark.parametrize("policy", POLICIES[1:])
def test_a_plans_horizon_does_not_end_the_simulation(policy):
    workshops = [workshop_of({"instance": FURNACES | more}) for more in ({}, {"horizon": 100})]
    without, within = (play(workshop, Scenario(days=0.5), 0, policy) for workshop in workshops)
    assert without == within


def test_a_workshop_that_can_run_nothing_is_refused():
    with pytest.raises(InputError, match="no machine can run"):
        play(scanners({"m": 0}, metadata={"demand": 0}), Scenario(), 0, POLICIES[0])


@pytest.mark.parametrize("ages", [{"old": 120, "new": 0}, {"new": 0, "old": 120}])
def test_foresight_saves_a_pair_that_would_lapse_after_the_plan(ages):
    workshop = scanners(ages, foresight=120)
    floor = floor_with_lots(workshop, 1)
    result = replan(workshop, floor.state, workshop.origin, None)
    assert [(row.machine, row.start) for row in result.schedule] == [("old", 0)]
    report = check(instance_at(workshop, floor.state, workshop.origin), result.schedule)
    assert (report.valid, report.metrics) == (True, result.metrics)


@pytest.mark.parametrize(("lots", "used"), [(2, {"valid"}), (6, {"valid", "lapsed"})])
def test_foresight_spends_a_qual_run_only_on_a_backlog(lots, used):
    workshop = scanners({"valid": 0, "lapsed": 300}, foresight=60, qual_run_time=25)
    floor = floor_with_lots(workshop, lots)
    assert {
        row.machine for row in replan(workshop, floor.state, workshop.origin, None).schedule
    } == used


@over_seeds(3)
def test_with_foresight_and_no_news_the_plan_does_not_churn(seed):
    workshop = workshop_of(LITHOGRAPHY_BAY)
    lots = list(arrivals(workshop, Scenario(days=1), seed))[:6]
    floor = floor_with(workshop, [lot._replace(ready_at=lot.ready_at + 20_000) for lot in lots])
    plan = None
    for at in (workshop.origin, workshop.origin + timedelta(minutes=3)):
        plan = next_plan(replan(workshop, floor.state, at, plan), at, plan)
    assert plan.changes == []


def first_row(instance, lots, minutes=0, **settings):
    workshop = workshop_of({"instance": {"kind": "lithography", **instance}, **settings})
    at = workshop.origin + timedelta(minutes=minutes)
    result = replan(workshop, floor_with(workshop, lots).state, at, None)
    return min(result.schedule, key=lambda row: row.start)


STRICT = {"options": {"objective": ["disqualifications", "completion_time"]}}


@pytest.mark.parametrize(
    ("slow_time", "qual_run_time", "settings", "machine"),
    [
        (80, 10, {}, "slow"),
        (160, 10, {}, "fast"),
        (160, None, {}, "slow"),
        (160, 10, STRICT, "slow"),
    ],
)
def test_foresight_pays_only_so_much_for_a_lapse_that_can_be_restored(
    slow_time, qual_run_time, settings, machine
):
    family = {"processing_time": 30, "max_idle_time": 400, "qual_run_time": qual_run_time}
    old = {"family": "a", "idle_time": 300, "processing_time": slow_time}
    machines = [{"id": "slow", "qualifications": [old]}, {"id": "fast", "qualifications": ["a"]}]
    instance = {"families": [{"id": "a", **family}], "machines": machines}
    assert first_row(instance, [Arrival(0, "L", "a")], foresight=180, **settings).machine == machine


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({}, "short"),
        ({"foresight": 180}, "long"),
        ({"foresight": 180, "ageing": 1000}, "long"),
        ({"foresight": 180, **STRICT}, "short"),
    ],
)
def test_foresight_lets_a_long_lot_go_first_once_it_has_waited(settings, first):
    families = [{"id": "long", "processing_time": 40}, {"id": "short", "processing_time": 20}]
    instance = {
        "families": families,
        "machines": [{"id": "m", "qualifications": ["long", "short"]}],
    }
    lots = [Arrival(0, "long", "long"), Arrival(200_000, "short", "short")]
    assert first_row(instance, lots, minutes=200, **settings).lot == first
