"""Dates, downtime, dedication, setup tables and minimum batches, on cases worked by hand."""

import json

import pytest

import fabsched
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from tests.fabsched.fab_rules.small import KINDS, checked, small, solved, violations, waits, window
from tests.support.chance import LATENESS
from tests.support.examples import FOLDER

both_kinds = pytest.mark.parametrize("kind", KINDS)


def left_out(instance):
    return [(entry.lot, entry.code) for entry in solved(instance).unscheduled]


def lateness(metrics):
    return tuple(getattr(metrics, name) for name in LATENESS)


@both_kinds
def test_lateness_is_counted_and_not_forbidden(kind):
    instance = small(kind, {"due": 10, "start_by": 0}, {"due": -5, "start_by": 9, "weight": 2})
    report = checked(instance, 0, 10)
    assert report.valid
    assert lateness(report.metrics) == (50, 1, 1, 1)


@both_kinds
@pytest.mark.parametrize(("horizon", "late_by"), [(None, 5), (100, 95)])
def test_a_lot_that_is_left_out_starts_when_the_plan_ends(kind, horizon, late_by):
    instance = small(kind, {}, {"due": 15, "start_by": 5}, horizon=horizon)
    assert lateness(checked(instance, 0).metrics) == (late_by, 1, 1, late_by)


@both_kinds
@pytest.mark.parametrize("method", ["search", "cp-sat"])
def test_the_overrun_is_not_weighted_and_counts_from_a_limit_in_the_past(kind, method):
    heavy = {"start_by": -0.5, "weight": 9}
    instance = small(kind, heavy, {"start_by": 0, "processing_time": 4}, {"weight": 99})
    result = solved(instance, method=method, objective=["queue_time_overrun"])
    assert ([row.lot for row in result.schedule], result.score) == (["L2", "L1", "L3"], [0, 4.5])


@both_kinds
def test_a_row_has_its_unweighted_tardiness(kind):
    instance = small(kind, {"due": 4, "weight": 3}, {})
    assert [row.tardiness for row in solved(instance).schedule] == [6, None]
    assert violations(instance, 0, tardiness=18) == ["wrong_tardiness"]


@both_kinds
def test_a_queue_time_comes_before_a_due_date_and_that_before_weight(kind):
    instance = small(kind, {"weight": 9}, {"due": 10}, {"start_by": 0})
    assert waits(instance) == {"L3": (0, "release"), "L2": (10, "machine"), "L1": (20, "machine")}


@pytest.mark.parametrize(
    ("kind", "lot", "levels"),
    [
        ("lithography", {}, ["disqualifications"]),
        (
            "lithography",
            {"due": 0, "start_by": 0},
            ["queue_time_breaches", "disqualifications", "tardiness"],
        ),
        ("diffusion", {}, []),
        ("diffusion", {"due": 0}, ["tardiness"]),
        ("diffusion", {"start_by": 0}, ["queue_time_breaches"]),
    ],
)
def test_the_default_objective(kind, lot, levels):
    result = solved(small(kind, lot))
    assert (result.objective, result.warnings) == ([*levels, "completion_time"], [])


@pytest.mark.parametrize(
    ("objective", "codes"),
    [
        (["makespan"], ["due_ignored", "start_by_ignored"]),
        (["late_lots"], ["start_by_ignored"]),
        (["queue_time_overrun"], ["due_ignored"]),
        ([{"tardiness": 1, "queue_time_breaches": 5}], []),
    ],
)
def test_an_objective_that_ignores_dates_is_warned_of(objective, codes):
    result = solved(small("diffusion", {"due": 0, "start_by": 0}), objective=objective)
    assert (result.objective, [notice.code for notice in result.warnings]) == (objective, codes)


@both_kinds
def test_a_lot_may_touch_downtime_but_not_overlap_it(kind):
    instance = small(kind, {}, machine=window(20, 30))
    assert violations(instance, 10) == violations(instance, 30) == []
    assert violations(instance, 11) == violations(instance, 29) == ["during_downtime"]


@both_kinds
def test_windows_may_overlap_in_any_order(kind):
    downtime = [{"start": 15, "end": 30}, {"start": 5, "end": 20}, {"start": -9, "end": -1}]
    assert waits(small(kind, {}, machine={"downtime": downtime})) == {"L1": (30, "downtime")}


def test_a_qualification_lapses_during_downtime_and_is_restored_after_it():
    family = {"setup_time": 2, "max_idle_time": 20, "qual_run_time": 4}
    instance = small("lithography", {}, machine=window(5, 30), family=family, initial_setup=True)
    assert violations(instance, 35) == ["during_downtime"]
    assert waits(instance) == {"L1": (36, "downtime")}


@both_kinds
def test_dedication(kind):
    instance = small(kind, {"machines": ["m2"]})
    instance["machines"].append(instance["machines"][0] | {"id": "m2", "available_at": 7})
    assert violations(instance, 0) == ["machine_not_allowed"]
    assert waits(instance) == {"L1": (7, "machine")}
    instance["machines"][1]["qualifications"] = ["b"]
    assert left_out(instance) == [("L1", "no_qualified_machine")]


@both_kinds
def test_a_machine_that_is_down(kind):
    instance = small(kind, {}, machine={"down": True})
    assert violations(instance, 0) == ["machine_down"]
    assert left_out(instance) == [("L1", "machine_down")]
    assert solved(instance).qualifications == []


@both_kinds
def test_downtime_leaves_lots_out(kind):
    late = small(kind, {}, machine=window(5, 30), horizon=35)
    assert left_out(late) == [("L1", "beyond_horizon")]
    crowded = small(kind, {"weight": 2}, {}, machine=window(15, 30), horizon=35)
    assert left_out(crowded) == [("L2", "no_room")]


def test_downtime_outlasts_a_qualification():
    instance = small("lithography", {}, machine=window(5, 30), family={"max_idle_time": 20})
    assert left_out(instance) == [("L1", "qualification_lapsed")]


def test_a_lot_waits_to_keep_its_qualification():
    instance = small(
        "lithography", {}, {"family": "b", "release": 15}, family={"max_idle_time": 20}
    )
    assert waits(instance) == {"L1": (5, "qualification"), "L2": (15, "release")}


@pytest.mark.parametrize(
    ("group", "shared", "own", "setup"),
    [
        (None, None, None, 5),
        ("b", None, None, 0),
        ("b", {"b": {"b": 2}}, None, 2),
        (None, {"a": {"b": 9}}, None, 5),
        (None, {"b": {"a": 9}}, None, 9),
        (None, {"b": {"a": 9}}, {"b": {"a": 0}}, 0),
        (None, {"b": {"a": 9}}, {"b": {"a": None}, "a": None}, 9),
        (7, {"b": {7: "1.5"}}, None, 1.5),
    ],
)
def test_the_setup_from_b_to_a(group, shared, own, setup):
    machine = {"current_family": "b", "setup_times": own}
    family = {"setup_time": 5, "setup_group": group}
    instance = small("lithography", {}, {}, machine=machine, family=family, setup_times=shared)
    assert [row.setup_time for row in solved(instance).schedule] == [setup, 0]
    assert violations(instance, setup - 0.5)[0] == "machine_not_ready"


def with_minimum(*lots, **family):
    return small("diffusion", *lots, machine={"capacity": 4}, family={"min_batch_size": 2} | family)


def test_a_minimum_holds_a_lot_back_or_leaves_it_out():
    instance = with_minimum({}, {"release": 500})
    assert violations(instance, 0) == ["under_min_batch"]
    assert waits(instance) == {"L1": (500, "batch"), "L2": (500, "release")}
    assert left_out(with_minimum({})) == [("L1", "below_min_batch")]


@pytest.mark.parametrize(
    ("lot", "start"), [({}, 35), ({"start_by": 20}, 20), ({"short_batch_from": 50}, 50)]
)
def test_a_batch_may_run_short_after_a_wait(lot, start):
    instance = with_minimum({"release": 5} | lot, max_batch_wait=30)
    assert violations(instance, start - 1) == ["under_min_batch"]
    assert waits(instance) == {"L1": (start, "batch")}


@both_kinds
def test_a_published_method_refuses_downtime_but_takes_down(kind):
    method = {"lithography": "ett", "diffusion": "vns-h20"}[kind]
    with pytest.raises(fabsched.InputError, match="downtime"):
        solved(small(kind, {}, machine=window(1, 2)), method=method)
    result = solved(small(kind, {}, machine={"down": True}), method=method)
    assert [entry.code for entry in result.unscheduled] == ["machine_down"]


@pytest.mark.parametrize(("kind", "lots"), [("lithography", ["E7719"]), ("diffusion", [])])
def test_the_example_shifts(kind, lots):
    instance = json.loads((FOLDER / f"{kind}-shift.json").read_text())["instance"]
    assert [lot for lot, _ in left_out(instance)] == lots


@pytest.mark.parametrize(("recipe", "field"), [(fab, "setup_group"), (furnaces, "min_batch_size")])
@pytest.mark.parametrize("size", [(1, 1, 1), (100, 10, 8)])
def test_a_generator_adds_the_rules_to_the_same_instance(recipe, field, size):
    plain, ruled = (recipe(*size, rules=rules)["instance"] for rules in (False, True))
    for part in ("families", "machines", "lots"):
        assert all(a.items() <= b.items() for a, b in zip(plain[part], ruled[part], strict=True))
    assert not left_out(ruled)
    for name in (field, "due", "start_by", "downtime", "down") if size[0] > 1 else (field,):
        assert f'"{name}"' in json.dumps(ruled)
        assert f'"{name}"' not in json.dumps(plain)
