from math import inf

import pytest

import fabsched
from benchmarks.comparison.cases import GROUPS, Case, cases_of, rivals_for
from benchmarks.comparison.scoring import Attempt, Race, sprints_held, standing

CASE = Case("qualification-first", "case", {}, ["disqualifications", "completion_time"])
AUTO = Attempt((0, 1, 100), True, [(0.1, (0, 2, 90)), (0.5, (0, 1, 110)), (3, (0, 1, 100))])
SPRINT = Attempt((0, 1, 110))


def race(score, rival="spt"):
    return Race(CASE, AUTO, SPRINT, {rival: Attempt(score, trace=[(1, score)])})


RACES = [race((0, 1, 120)), race((0, 1, 100)), race((0, 0, 150)), race((2, 0, 10))]


def test_a_score_is_reached_level_by_level():
    assert [AUTO.seconds_to(s) for s in [(0, 3, 1), (0, 1, 110), (0, 0, 999)]] == [0.1, 0.5, inf]


def test_a_rival_gains_nothing_by_leaving_lots_out():
    record = standing("spt", RACES)
    assert (record.worse, record.equal, record.better, record.incomplete) == (2, 1, 1, 1)
    assert (record.excess, record.auto_seconds) == (pytest.approx(0.2), 3)


def test_a_failure_loses_and_has_no_times():
    record = standing("spt", [Race(CASE, AUTO, SPRINT, {"spt": Attempt(failure="crashed")})])
    assert (record.worse, record.excess, record.auto_seconds) == (1, None, None)


def test_the_sprint_is_set_against_published_methods_only():
    assert sprints_held([*RACES, race((0, 0, 1), "pyjobshop")]) == (2, 4)


def test_the_first_round_covers_every_group():
    assert [case.group for case in cases_of(list(GROUPS), 2)] == [*GROUPS, *GROUPS]


@pytest.mark.parametrize("case", list(cases_of(["fab-rules"], 6)), ids=lambda case: case.name)
def test_cases_with_fab_rules_have_just_what_pyjobshop_can_state(case):
    families, machines, lots = (case.instance[key] for key in ["families", "machines", "lots"])
    assert rivals_for(case) == ["pyjobshop"]
    assert fabsched.check(case.instance, []).metrics.unscheduled_lots == len(lots)
    assert any("downtime" in machine for machine in machines)
    assert any("due" in lot for lot in lots)
    assert not any("max_idle_time" in family for family in families)
    assert [family["reticles"] for family in families] == [
        [reticle["id"]] for reticle in case.instance["reticles"]
    ]
    assert "reticle_transfer_time" not in case.instance
