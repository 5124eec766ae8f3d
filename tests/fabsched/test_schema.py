from decimal import Decimal

import numpy as np
import pytest

from tests.fabsched.bays import bay, faults, lot, read


def test_defaults():
    request = read(bay(lots=[lot()]))
    options, instance = request.options, request.instance
    assert (options.method, options.time_limit, options.seed) == ("auto", 10, 0)
    assert (instance.time_unit, instance.horizon, instance.initial_setup) == (
        "minutes",
        None,
        False,
    )
    assert (instance.lots[0].release, instance.lots[0].weight) == (0, 1)


@pytest.mark.parametrize(
    "written", ["7.5", " 7.5 ", "+7.50", "75e-1", Decimal("7.5"), np.float32(7.5)]
)
def test_numbers_in_any_spelling(written):
    assert read(bay(lots=[lot(release=written)])).instance.lots[0].release == 7.5


def test_counts_and_options_may_be_quoted():
    request = read(bay(a={"lot_count": "2.0"}), time_limit="1.5", seed="3")
    assert request.instance.families[0].lot_count == 2
    assert (request.options.time_limit, request.options.seed) == (1.5, 3)


def test_null_is_absent():
    with_nulls = bay(lots=[lot(weight=None, metadata=None)], horizon=None, time_unit=None)
    assert read(with_nulls, method=None, objective=None) == read(bay(lots=[lot()]))


def test_keywords_in_any_case():
    request = read(
        bay(kind="Lithography", time_unit="HOURS"),
        method="CP-SAT",
        objective=["Makespan", {"OVERHEAD_TIME": "2"}],
    )
    assert (request.instance.kind, request.instance.time_unit) == ("lithography", "hours")
    assert request.options.method == "cp-sat"
    assert request.options.objective == ["makespan", {"overhead_time": 2}]


def test_a_number_and_its_text_are_one_id():
    instance = bay(a={"id": 7}, machine={"qualifications": [7]}, lots=[lot(family="7")])
    assert read(instance).instance.machines[0].qualifications == ["7"]


def test_lot_count_names_lots_after_the_listed_ones():
    lots = read(bay(a={"lot_count": 2}, lots=[lot()])).instance.all_lots()
    assert [each.id for each in lots] == ["x", "a#1", "a#2"]


def nested(depth):
    return {"k": nested(depth - 1)} if depth else 0


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("id", None, "required"),
        ("id", "", "must not be empty"),
        ("id", "x" * 201, "more than 200 characters"),
        ("id", "a\0", "NUL"),
        ("id", "\ud800", "surrogate"),
        ("id", True, "must be text"),
        ("family", "A", 'unknown family "A"; did you mean "a"?'),
        ("release", -1, "must not be negative"),
        ("release", "1,5", "is not a number"),
        ("release", True, "must be a number"),
        ("release", float("inf"), "too large"),
        ("release", 10**12 + 1, "too large"),
        ("weight", "1e999", "too large"),
        ("processing_time", 0, "above 0"),
        ("processing_time", 0.0004, "at least 0.001"),
        ("metadata", [], "must be an object"),
        ("metadata", {"k": [float("inf")]}, "finite"),
        ("metadata", nested(33), "nested"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_field_of_a_lot(field, value, words):
    assert words in faults(bay(lots=[lot() | {field: value}]))[f"/instance/lots/0/{field}"]


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"kind": "litography"}, "kind", 'did you mean "lithography"'),
        ({"time_unit": "days"}, "time_unit", "seconds, minutes, hours"),
        ({"origin": "2026-03-01T06:00:00"}, "origin", "needs an offset"),
        ({"origin": "01/03/2026"}, "origin", "must be a timestamp"),
        ({"initial_setup": "maybe"}, "initial_setup", "true or false"),
        ({"lots": {"x": 1}}, "lots", "must be a list"),
        ({"a": {"max_idle_lots": 1.5}}, "families/0/max_idle_lots", "whole number"),
        ({"b": {"id": "a"}}, "families/1/id", "duplicate id"),
        ({"lots": [lot(), lot()]}, "lots/1/id", "duplicate id"),
        ({"a": {"lot_count": 1}, "lots": [lot("a#1")]}, "lots/0/id", "lot_count"),
        ({"machine": {"current_family": "c"}}, "machines/0/current_family", "unknown family"),
        ({"machine": {"qualifications": None}}, "machines/0/qualifications", "required"),
        ({"machine": {"qualifications": ["a", "a"]}}, "machines/0/qualifications/1", "duplicate"),
        ({"a": {"lot_count": 19_998}}, "families/1/lot_count", "the limit is 20,000"),
        ({"a": {"lot_count": 10**12}}, "families/0/lot_count", "the limit is 20,000"),
    ],
)
def test_a_bad_instance(fields, pointer, words):
    assert words in faults(bay(**fields))[f"/instance/{pointer}"]


@pytest.mark.parametrize(
    ("field", "limit", "member"),
    [
        ("lots", 20_000, {"family": "a"}),
        ("machines", 500, {"qualifications": []}),
        ("families", 5_000, {"processing_time": 1}),
    ],
)
def test_limits_are_inclusive(field, limit, member):
    members = [member | {"id": name} for name in ["a", "b", *range(limit - 1)]]
    instance = bay(lots=[lot()])
    assert len(getattr(read(instance | {field: members[:-1]}).instance, field)) == limit
    assert f"{limit:,} entries" in faults(instance | {field: members})[f"/instance/{field}"]


@pytest.mark.parametrize(
    ("options", "pointer", "words"),
    [
        ({"method": "cpsat"}, "method", 'did you mean "cp-sat"'),
        ({"time_limit": 0}, "time_limit", "greater than 0"),
        ({"time_limit": 3600.5}, "time_limit", "3600"),
        ({"threads": 65}, "threads", "64"),
        ({"objective": []}, "objective", "must not be empty"),
        ({"objective": ["makespan"] * 13}, "objective", "12 entries"),
        ({"objective": ["makespam"]}, "objective/0", 'did you mean "makespan"'),
        ({"objective": [{"makespan": 0}]}, "objective/0", "above 0"),
        ({"objective": [{"makespan": 1, "MAKESPAN": 2}]}, "objective/0", "twice"),
    ],
)
def test_a_bad_option(options, pointer, words):
    assert words in faults(bay(), **options)[f"/options/{pointer}"]
