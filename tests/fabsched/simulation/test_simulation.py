from datetime import timedelta

import pytest

from fabsched import InputError, check
from fabsched.simulation import LITHOGRAPHY_BAY, POLICIES, Scenario, play, workshop_of
from fabsched.simulation.draws import Arrival, arrivals
from fabsched.simulation.floor import SimulatedFloor
from fabsched.workshops import instance_at, next_plan, replan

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
    workshop = scanners({"valid": 0, "lapsed": 300}, foresight=60, qual_run_time=10)
    floor = floor_with_lots(workshop, lots)
    assert {
        row.machine for row in replan(workshop, floor.state, workshop.origin, None).schedule
    } == used


@pytest.mark.parametrize("seed", range(3))
def test_with_foresight_and_no_news_the_plan_does_not_churn(seed):
    workshop = workshop_of(LITHOGRAPHY_BAY)
    lots = list(arrivals(workshop, Scenario(days=1), seed))[:6]
    floor = floor_with(workshop, [lot._replace(ready_at=lot.ready_at + 20_000) for lot in lots])
    plan = None
    for at in (workshop.origin, workshop.origin + timedelta(minutes=3)):
        plan = next_plan(replan(workshop, floor.state, at, plan), at, plan)
    assert plan.changes == []
