"""Each rule, on a case small enough to work by hand."""

import pytest

from tests.fabsched.bays import bay, lot, result_for, violations


def state_of_a(**state):
    return {"qualifications": [{"family": "a", **state}, "b"]}


SETUPS = {"a": {"setup_time": 2}, "b": {"setup_time": 3}}
EARLIEST_STARTS = {
    "one lot at a time": (bay(), {"a#1": 0}, "a#2", 10),
    "no setup within a family": (bay(**SETUPS), {"a#1": 0}, "a#2", 10),
    "the next family's setup": (bay(**SETUPS), {"a#1": 0}, "b#1", 13),
    "no first setup": (bay(**SETUPS, machine={"available_at": 7}), {}, "a#1", 7),
    "a first setup": (bay(**SETUPS, initial_setup=True), {}, "a#1", 2),
    "set up for another": (bay(**SETUPS, machine={"current_family": "b"}), {}, "a#1", 2),
    "set up already": (
        bay(**SETUPS, machine={"current_family": "a", "available_at": 7}, initial_setup=True),
        {},
        "a#1",
        7,
    ),
    "no setup before availability": (
        bay(**SETUPS, machine={"available_at": 7}, initial_setup=True),
        {},
        "a#1",
        9,
    ),
    "a qual-run after the setup": (
        bay(a={"setup_time": 2, "qual_run_time": 4}, machine=state_of_a(lapsed=True)),
        {"b#1": 0},
        "a#1",
        11,
    ),
}


@pytest.mark.parametrize("case", EARLIEST_STARTS)
def test_earliest_start(case):
    instance, before, name, start = EARLIEST_STARTS[case]
    assert violations(instance, before | {name: start}) == []
    assert violations(instance, before | {name: start - 0.001}) == ["machine_not_ready"]


def test_setup_and_qual_run_may_precede_the_release_but_the_lot_may_not():
    instance = bay(
        a={"setup_time": 2, "qual_run_time": 4},
        machine=state_of_a(lapsed=True),
        lots=[lot(release=8)],
        initial_setup=True,
    )
    [row] = result_for(instance, {"x": 8}).schedule
    assert (row.setup_time, row.qual_run_time, row.start, row.end) == (2, 4, 8, 18)
    assert violations(instance, {"x": 7.999}) == ["before_release"]


def test_a_lot_may_end_at_the_horizon():
    assert violations(bay(horizon=10), {"a#1": 0}) == []
    assert violations(bay(horizon=10), {"a#1": 0.001}) == ["after_horizon"]


def test_a_machine_runs_only_its_families():
    assert violations(bay(machine={"qualifications": ["b"]}), {"a#1": 0}) == ["not_qualified"]


@pytest.mark.parametrize(("machines", "own", "end"), [(None, None, 10), (7, None, 7), (7, 8, 8)])
def test_the_most_specific_processing_time_wins(machines, own, end):
    instance = bay(machine=state_of_a(processing_time=machines), lots=[lot(processing_time=own)])
    assert result_for(instance, {"x": 0}).schedule[0].end == end


@pytest.mark.parametrize(
    ("idle_time", "before", "last_valid"), [(0, {}, 20), (6, {}, 14), (6, {"a#1": 3}, 23)]
)
def test_the_time_threshold_runs_from_start_to_start(idle_time, before, last_valid):
    instance = bay(a={"max_idle_time": 20}, machine=state_of_a(idle_time=idle_time))
    assert violations(instance, before | {"a#2": last_valid}) == []
    assert violations(instance, before | {"a#2": last_valid + 0.001}) == ["qualification_lapsed"]


@pytest.mark.parametrize(("idle_lots", "expected"), [(0, []), (1, ["qualification_lapsed"])])
def test_the_count_threshold_includes_lots_before_time_0(idle_lots, expected):
    instance = bay(a={"max_idle_lots": 2}, machine=state_of_a(idle_lots=idle_lots))
    assert violations(instance, {"b#1": 0, "b#2": 5, "a#1": 10}) == expected


def test_a_start_renews_the_count():
    starts = {"b#1": 0, "a#1": 5, "b#2": 15, "a#2": 20}
    assert violations(bay(a={"max_idle_lots": 1}), starts) == []


def test_a_lapse_is_final_without_a_qual_run_time_even_one_of_0():
    withdrawn = state_of_a(lapsed=True)
    assert violations(bay(machine=withdrawn), {"a#1": 0}) == ["qualification_lapsed"]
    assert violations(bay(a={"qual_run_time": 0}, machine=withdrawn), {"a#1": 0}) == []


@pytest.mark.parametrize(("start", "qual_run", "lapses"), [(20, 0, []), (21, 4, [20])])
def test_a_qual_run_is_done_only_when_not_valid_at_the_start(start, qual_run, lapses):
    result = result_for(bay(a={"max_idle_time": 20, "qual_run_time": 4}), {"a#1": start})
    assert result.schedule[0].qual_run_time == result.metrics.overhead_time == qual_run
    assert result.qualifications[0].lapses == lapses


MENDABLE = {"max_idle_time": 12, "qual_run_time": 1}
# Family a's fields and state, the starts; then a's valid, expires and lapses.
ENDINGS = {
    "expires at the makespan": (MENDABLE, {}, {"b#1": 7}, (True, 12, [])),
    "expires before it": (MENDABLE, {}, {"b#1": 8}, (False, 12, [12])),
    "expires at 0": (MENDABLE, {"idle_time": 12}, {"b#1": 0}, (False, 0, [0])),
    "expired before 0": (MENDABLE, {"idle_time": 13}, {"b#1": 0}, (False, -1, [])),
    "withdrawn": (MENDABLE, {"lapsed": True}, {"b#1": 20}, (False, None, [])),
    "withdrawn and mended": (MENDABLE, {"lapsed": True}, {"a#1": 1}, (True, 13, [])),
    "lapses twice": (MENDABLE, {}, {"a#1": 13, "b#1": 23}, (False, 25, [12, 25])),
    "during its own lot": ({"max_idle_time": 9}, {}, {"a#1": 0}, (False, 9, [9])),
    "at the count": ({"max_idle_lots": 2}, {}, {"b#1": 0, "b#2": 6}, (True, None, [])),
    "one lot too many": ({"max_idle_lots": 1}, {}, {"b#1": 0, "b#2": 6}, (False, None, [6])),
    "by the earlier threshold": (
        {"max_idle_lots": 1, "max_idle_time": 8},
        {},
        {"b#1": 0, "b#2": 6},
        (False, 8, [6]),
    ),
}


@pytest.mark.parametrize("case", ENDINGS)
def test_state_at_the_makespan(case):
    family, state, starts, expected = ENDINGS[case]
    result = result_for(bay(a=family, machine=state_of_a(**state)), starts)
    pair = result.qualifications[0]
    assert (pair.valid, pair.expires, pair.lapses) == expected
    assert result.metrics.disqualifications == len(pair.lapses)


def test_an_idle_machine_lapses_while_another_works():
    instance = bay(a={"max_idle_time": 4}, machine={"qualifications": ["b"]})
    instance["machines"].append({"id": "idle", "qualifications": ["a"]})
    assert result_for(instance, {"b#1": 0}).metrics.disqualifications == 1


def test_metrics():
    lots = [lot("x", weight=2.5), lot("y", "b", weight=0), lot("z", weight=0), lot("w", weight=3)]
    metrics = result_for(bay(**SETUPS, lots=lots), {"x": 0.001, "y": 14}).metrics
    assert metrics.model_dump() == {
        "unscheduled_lots": 2,
        "unscheduled_weight": 3.001,
        "disqualifications": 0,
        "completion_time": 25.0025,
        "overhead_time": 3,
        "makespan": 19,
        "tardiness": 0,
        "late_lots": 0,
        "queue_time_breaches": 0,
        "queue_time_overrun": 0,
        "reticle_moves": 0,
    }
