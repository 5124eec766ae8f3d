import pytest

from fabsched.simulation import POLICIES, Scenario, play, playing, workshop_of
from fabsched.simulation.draws import arrivals

ASKED = {"due_after": 40, "queue_time": 20, "dedication": 0.3}


def area(kind, metadata=ASKED):
    is_bay = kind == "lithography"
    family = {} if is_bay else {"min_batch_size": 2, "max_batch_wait": 15}
    own = {"qualifications": ["a", "b"]} | ({} if is_bay else {"capacity": 3})
    instance = {
        "kind": kind,
        "families": [{"id": n, "processing_time": 30, "metadata": metadata} | family for n in "ab"],
        "machines": [
            {"id": "m", "downtime": [{"start": 60, "end": 120}]} | own,
            {"id": "n"} | own,
            {"id": "o", "down": True} | own,
        ],
    }
    tables = {"setup_times": {"a": {"b": 9}}} if is_bay else {}
    return workshop_of({"instance": instance | tables, "options": {"iterations": 1000}})


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_every_policy_obeys_the_rules_and_counts_lateness(kind, policy, monkeypatch):
    floors, measure = [], playing.measure
    monkeypatch.setattr(playing, "measure", lambda f, n: floors.append(f) or measure(f, n))
    metrics = play(area(kind), Scenario(days=0.3, every=30, load=1), 1, policy)
    assert floors[0].builder.broken_rules == []
    assert [bool(own) for own in floors[0].builder.tasks] == [True, True, False]
    assert min(metrics.tardiness, metrics.late_lots, metrics.queue_time_breaches) > 0


def test_asking_for_rules_leaves_the_arrivals_alone():
    plain, ruled = (list(arrivals(area("diffusion", m), Scenario(days=1), 0)) for m in ({}, ASKED))
    assert [lot[:4] for lot in plain] == [lot[:4] for lot in ruled]
    assert not any(lot.rules(int) for lot in plain)
    assert {lot.machine for lot in ruled} == {None, "m", "n"}
