import pytest

from benchmarks.history import history_of
from fabsched.simulation import LITHOGRAPHY_BAY, Scenario
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.inference import infer
from fabsched.simulation.history.replaying import replay_of
from fabsched.simulation.history.visits import sound_visits
from fabsched.simulation.playing import run

FAMILIES = {family["id"]: family for family in LITHOGRAPHY_BAY["instance"]["families"]}


def visits_of(document, days, **more):
    rows = history_of(document, days, **more)
    return sound_visits(((row.lot, row) for row in rows), Findings())


def test_the_inferred_bay_is_the_true_one_and_replays_alike():
    visits = visits_of(LITHOGRAPHY_BAY, 5)
    document = infer(visits, Findings(), setups_included=False).document
    families = document["instance"]["families"]
    for family in families:
        true = FAMILIES[family["id"]]
        assert family["processing_time"] == pytest.approx(true["processing_time"], rel=0.07)
        assert family["setup_time"] == true["setup_time"]
        assert family.get("max_idle_time", 0) <= true["max_idle_time"]
    assert sum(family.get("qual_run_time") == 30 for family in families) >= 6
    replay = replay_of(document, visits, [], Findings(), setups_included=False)
    replayed = run(replay.days, Scenario(notice=0), "first come first served").metrics
    assert replayed.cycle_time == pytest.approx(replay.as_run.metrics.cycle_time, rel=0.1)


@pytest.mark.parametrize("setups_included", [False, True])
def test_a_slow_machine_gets_its_own_time_and_no_threshold_is_made_up(setups_included):
    families = [{"id": name, "processing_time": 30, "setup_time": 10} for name in "ab"]
    machines = [{"id": name, "qualifications": ["a", "b"]} for name in "mno"]
    machines[2]["qualifications"][0] = {"family": "a", "processing_time": 45}
    bay = {"instance": {"kind": "lithography", "families": families, "machines": machines}}
    visits = visits_of(bay, 5, setups_included=setups_included)
    instance = infer(visits, Findings(), setups_included=setups_included).document["instance"]
    slow, usual = instance["machines"][2]["qualifications"]
    assert (slow["processing_time"], usual) == (pytest.approx(45, abs=2), "b")
    for family in instance["families"]:
        assert family["setup_time"] == pytest.approx(10, abs=1.5)
        assert "max_idle_time" not in family
