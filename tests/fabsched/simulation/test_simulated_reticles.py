from datetime import timedelta
from itertools import chain, pairwise

import pytest

from fabsched.simulation import POLICIES, Scenario, draws, play, playing, workshop_of

TRANSFER = 7
COPIES = {"a": ["R1"], "b": ["R1", "R2", "R3"]}
BAY = {
    "kind": "lithography",
    "reticle_transfer_time": TRANSFER,
    "reticles": [{"id": "R1"}, {"id": "R2", "machine": "n"}, {"id": "R3", "down": True}],
    "families": [
        {"id": name, "processing_time": 20, "setup_time": 15, "reticles": copies}
        | {"max_idle_time": 90, "qual_run_time": 5}
        for name, copies in COPIES.items()
    ],
    "machines": [{"id": name, "qualifications": ["a", "b"]} for name in "mno"],
}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_reticle_is_in_one_place_despite_overruns_and_breakdowns(policy, monkeypatch):
    floors, measure = [], playing.measure
    monkeypatch.setattr(playing, "measure", lambda f, n: floors.append(f) or measure(f, n))
    monkeypatch.setattr(draws, "TIME_TO_FAILURE", timedelta(hours=4))
    workshop = workshop_of({"instance": BAY, "options": {"iterations": 500}})
    metrics = play(workshop, Scenario(days=0.5, every=60, load=0.7, noise=0.4), 1, policy)
    [floor] = floors
    assert floor.builder.broken_rules == []
    uses = sorted(chain(*floor.builder.tasks), key=lambda use: (use.reticle, use.start))
    assert {use.reticle for use in uses} == {0, 1}
    pairs = [(one, two) for one, two in pairwise(uses) if one.reticle == two.reticle]
    changes = sum(one.machine != two.machine for one, two in pairs)
    assert 0 < changes < metrics.reticle_moves <= changes + 2  # and each copy's first
    for one, two in pairs:
        gap = two.start - two.qual_run_time - floor.finished_at[one.operation]
        assert gap >= 1000 * TRANSFER * (one.machine != two.machine)
