from datetime import timedelta

import pytest

from fabsched import InputError
from fabsched.simulation import FURNACE_AREA, Scenario, play, workshop_of
from fabsched.simulation.draws import Arrival, Breakdown, Days, random_days
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.inference import infer
from fabsched.simulation.history.replaying import replay_of
from fabsched.simulation.history.visits import sound_visits
from fabsched.simulation.playing import FIRST_COME, ORIGIN, played_floor, run
from fabsched.workshops.mapping import PastVisit

MINUTE = 1000
LINE = {
    "instance": {
        "kind": "area",
        "families": [
            {"id": "clean", "processing_time": 30},
            {"id": "oxide", "processing_time": 200},
        ],
        "machines": [
            {"id": "bench", "qualifications": ["clean"]},
            {"id": "tube", "capacity": 1, "qualifications": ["oxide"]},
        ],
        "routes": [
            {
                "id": "gate",
                "steps": [
                    {"id": "10", "family": "clean"},
                    {"id": "20", "family": "oxide", "delay": 10},
                ],
                "queue_times": [{"from": "10", "to": "20", "limit": 120}],
            }
        ],
    },
    "options": {"iterations": 500},
}
SCENARIO = Scenario(notice=0, every=30)


def gate_lot(name, minute=0):
    first = Arrival(minute * MINUTE, name, "clean", route="gate", step="10")
    return [first, first._replace(family="oxide", step="20", is_later_step=True)]


def figures(lots, policy, breakdowns=(), minutes=700):
    got = run(Days(workshop_of(LINE), lots, breakdowns, minutes * MINUTE), SCENARIO, policy).metrics
    return got.queue_time_breaches, got.queue_time_overrun, got.cycle_time, got.moves


def test_first_come_cleans_too_soon_and_re_solving_holds_back():
    lots = gate_lot("A") + gate_lot("B")
    assert figures(lots, FIRST_COME) == (1, 240 - 60 - 120, (240 + 440) / 2, 4)
    assert figures(lots, "re-solving") == (0, 0, (240 + 440) / 2, 4)


def test_the_cap_is_tuned_to_hold_a_lot_back_until_the_queue_is_empty():
    lots = gate_lot("A") + gate_lot("B") + gate_lot("C")
    quick = [lot._replace(time_factor=0.7) if lot.is_later_step else lot for lot in lots]
    assert figures(quick, "earliest limit first") == (1, 320 - 90 - 120, 320, 6)
    assert figures(quick, "capped rule") == (0, 0, 320, 6)


def test_the_earliest_limit_goes_before_a_lot_that_has_waited_longer():
    lots = [Arrival(0, "X", "oxide"), Arrival(MINUTE, "Y", "oxide"), *gate_lot("A", 100)]
    assert [figures(lots, rule)[0] for rule in (FIRST_COME, "earliest limit first")] == [1, 0]


def test_a_link_that_is_still_open_at_the_end_counts_until_then():
    outage = Breakdown(35 * MINUTE, 1, 900 * MINUTE)
    assert figures(gate_lot("A"), FIRST_COME, [outage], minutes=400) == (1, 250, 400, 1)


@pytest.mark.parametrize("policy", ["re-solving", FIRST_COME, "earliest limit first"])
def test_no_policy_breaks_a_rule_with_real_durations(policy):
    scenario = Scenario(days=0.5, noise=0.3, every=60)
    workshop = workshop_of(FURNACE_AREA | {"options": {"iterations": 500}})
    floor, _ = played_floor(random_days(workshop, scenario, 1), scenario, policy)
    assert floor.builder.broken_rules == []
    assert len(floor.finished_at) > 30
    assert all(start >= floor.ready_at(step) for step, start in floor.started_at.items())


def test_the_load_is_that_of_the_busiest_machines():
    lots = random_days(workshop_of(LINE), Scenario(days=300, load=0.5), 0).arrivals
    assert len(lots) / 2 * 200 / (300 * 1440) == pytest.approx(0.5, rel=0.1)


def test_a_bad_demand_of_a_route_is_named():
    route = LINE["instance"]["routes"][0] | {"metadata": {"demand": "high"}}
    workshop = workshop_of({"instance": LINE["instance"] | {"routes": [route]}})
    with pytest.raises(InputError) as refusal:
        play(workshop, SCENARIO, 0, FIRST_COME)
    assert refusal.value.errors[0].pointer == "/instance/routes/0/metadata/demand"


def visits_of(*rows):
    """Each row is a lot, its route, step, family and machine, and three times in minutes."""
    names = "lot", "route", "step", "family", "machine", "ready_at", "started_at", "finished_at"
    timed = ([*row[:5], *(ORIGIN + timedelta(minutes=m) for m in row[5:])] for row in rows)
    read = (PastVisit(**dict(zip(names, row, strict=True))) for row in timed)
    return sound_visits(((row.lot, row) for row in read), Findings())


def clean(lot, *times):
    return lot, "gate", "10", "clean", "bench", *times


def oxide(lot, *times):
    return lot, "gate", "20", "oxide", "tube", *times


def test_later_steps_follow_from_the_simulated_ends():
    visits = visits_of(clean("A", 0, 0, 30), oxide("A", 40, 300, 520))
    replay = replay_of(LINE, visits, [], Findings(), setups_included=False)
    as_run = replay.as_run.metrics
    assert (as_run.cycle_time, as_run.queue_time_breaches, as_run.moves) == (520, 1, 2)
    # The tube counts as busy until the history's first finish, which is before the lot is ready.
    assert run(replay.days, SCENARIO, FIRST_COME).metrics.cycle_time == 30 + 10 + 220


@pytest.mark.parametrize("policy", ["re-solving", FIRST_COME])
def test_cut_routes_and_rework_are_replayed_as_they_ran(policy):
    visits = visits_of(
        oxide("midway", 0, 0, 200),
        clean("again", 0, 0, 30),
        clean("again", 150, 150, 180),
        oxide("again", 190, 200, 400),
        clean("cut off", 350, 350, 380),
        ("lost", "other", "10", "clean", "bench", 50, 50, 80),
    )
    replay = replay_of(LINE, visits, [], findings := Findings(), setups_included=False)
    played = run(replay.days, SCENARIO, policy)
    assert (played.metrics.moves, played.metrics.unfinished, len(played.cycle_times)) == (5, 0, 4)
    assert list(findings) == ["unknown_step"]


def test_routes_delays_and_sorts_are_inferred_in_spite_of_rework():
    visits = visits_of(
        oxide("Z", 0, 0, 50),
        clean("Z", 50, 60, 90),
        clean("A", 0, 0, 30),
        clean("B", 0, 30, 60),
        oxide("A", 40, 70, 270),
        oxide("B", 70, 70, 270),
    )
    document, unknowns = infer(visits, Findings(), setups_included=False)
    workshop = workshop_of(document)
    assert document["instance"]["routes"][0]["steps"] == LINE["instance"]["routes"][0]["steps"]
    assert [workshop.runs_batches(name) for name in ("bench", "tube")] == [False, True]
    assert any("queue-time limits" in unknown for unknown in unknowns)
