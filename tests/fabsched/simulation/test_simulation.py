from datetime import timedelta

import pytest

from fabsched import InputError, check
from fabsched.simulation import LITHOGRAPHY_BAY, POLICIES, Scenario, play, workshop_of
from fabsched.simulation.draws import Arrival, arrivals
from fabsched.simulation.floor import Floor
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


def floor_with_lots(workshop, count):
    floor = Floor(workshop, workshop.origin + timedelta(days=1))
    for number in range(count):
        floor.announce(Arrival(floor.now, f"L{number}", "a", 1))
    return floor


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("document", [LITHOGRAPHY_BAY, {"instance": FURNACES}])
def test_a_seed_plays_the_same_twice_and_gets_work_done(document, policy):
    workshop, scenario = workshop_of(document), Scenario(days=0.2, every=60)
    figures = play(workshop, scenario, 1, policy)
    assert figures == play(workshop, scenario, 1, policy)
    assert figures.unfinished < len(list(arrivals(workshop, scenario, 1)))
    assert 0 < figures.utilisation <= 1


@pytest.mark.parametrize("policy", POLICIES)
def test_a_final_lapse_counts_once_and_stranded_lots_count_to_the_end(policy):
    workshop, scenario = scanners({"m": 200}), Scenario(days=0.25, every=120)
    waits = [
        360 - (lot.ready_at - workshop.origin) / timedelta(minutes=1)
        for lot in arrivals(workshop, scenario, 0)
    ]
    figures = play(workshop, scenario, 0, policy)
    assert (figures.disqualifications, figures.unfinished) == (1, len(waits))
    assert figures.cycle_time == pytest.approx(sum(waits) / len(waits))


def test_a_lapsed_pair_takes_a_qual_run():
    floor = floor_with_lots(scanners({"m": 201}, qual_run_time=20), 1)
    turn = floor.turn("m", "a", floor.now)
    assert (turn.has_qual_run, turn.start - floor.now) == (True, timedelta(minutes=20))


def test_a_workshop_that_can_run_nothing_is_refused():
    with pytest.raises(InputError, match="no machine can run"):
        play(scanners({"m": 0}, metadata={"demand": 0}), Scenario(), 0, POLICIES[0])


@pytest.mark.parametrize("ages", [{"old": 120, "new": 0}, {"new": 0, "old": 120}])
def test_foresight_saves_a_pair_that_would_lapse_after_the_plan(ages):
    workshop = scanners(ages, foresight=120)
    floor = floor_with_lots(workshop, 1)
    result = replan(workshop, floor.state, floor.now, None)
    assert [(row.machine, row.start) for row in result.schedule] == [("old", 0)]
    report = check(instance_at(workshop, floor.state, floor.now), result.schedule)
    assert (report.valid, report.metrics) == (True, result.metrics)


@pytest.mark.parametrize(("lots", "used"), [(2, {"valid"}), (6, {"valid", "lapsed"})])
def test_foresight_spends_a_qual_run_only_on_a_backlog(lots, used):
    workshop = scanners({"valid": 0, "lapsed": 300}, foresight=60, qual_run_time=10)
    floor = floor_with_lots(workshop, lots)
    assert {row.machine for row in replan(workshop, floor.state, floor.now, None).schedule} == used


@pytest.mark.parametrize("seed", range(3))
def test_with_foresight_and_no_news_the_plan_does_not_churn(seed):
    workshop = workshop_of(LITHOGRAPHY_BAY)
    floor = floor_with_lots(workshop, 0)
    for arrival in list(arrivals(workshop, Scenario(days=1), seed))[:6]:
        floor.announce(arrival._replace(ready_at=arrival.ready_at + timedelta(minutes=20)))
    plan = None
    for at in (floor.now, floor.now + timedelta(minutes=3)):
        plan = next_plan(replan(workshop, floor.state, at, plan), at, plan)
    assert plan.changes == []
