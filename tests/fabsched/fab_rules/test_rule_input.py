"""Clock times, and the pointer and cause for each mistake in the fields of the fab rules."""

import pytest

import fabsched
from tests.fabsched.fab_rules.small import KINDS, checked, small, solved, violations, waits, window

BERLIN = {"timezone": "Europe/Berlin", "origin": "2027-03-28 01:00"}  # 02:00 becomes 03:00


def bay(*lots, **fields):
    return small("lithography", *lots, **fields)


def last_started(instant, **fields):
    return {"qualifications": [{"family": "a", "last_start_at": instant, **fields}]}


def with_groups(count):
    names = [f"f{number}" for number in range(count)]
    instance = bay(setup_times={name: {name: 1} for name in names})
    instance["families"] += [{"id": name, "processing_time": 1} for name in names]
    return instance


@pytest.mark.parametrize("kind", KINDS)
def test_clock_times_count_the_time_that_passes(kind):
    lot = {"release": "2027-03-28 03:00", "due": "2027-03-28T01:05:00Z", "start_by": 59}
    machine = window("2027-03-28 01:30", "2027-03-28 03:15")
    result = solved(small(kind, lot, machine=machine, horizon="2027-03-28 03:25", **BERLIN))
    [row] = result.schedule
    assert (row.start, row.tardiness, result.metrics.queue_time_breaches) == (75, 20, 1)
    assert row.start_at.timestamp() == 1806196500  # 01:15 UTC


def test_before_the_origin_a_release_is_0_and_a_due_date_is_negative():
    early = "2027-03-28 00:00"
    instance = bay({"release": early, "due": early}, machine={"available_at": early}, **BERLIN)
    assert waits(instance) == {"L1": (0, "release")}
    assert checked(instance | {"lots": tuple(instance["lots"])}, 0).metrics.tardiness == 70


def test_the_last_start_gives_the_idle_time():
    machine = last_started("2027-03-28 00:45")
    instance = bay({}, machine=machine, family={"max_idle_time": 20}, **BERLIN)
    assert violations(instance, 5) == []
    assert violations(instance, 6) == ["qualification_lapsed"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", ["seconds", "hours"])
def test_the_last_and_the_first_date(kind, unit):
    never = {"due": "9999-12-31T23:59:59Z", "start_by": "9999-12-31 23:59"}
    instance = small(kind, never, {"due": "0001-01-01 00:00"}, time_unit=unit, **BERLIN)
    assert [(row.lot, row.tardiness > 0) for row in solved(instance).schedule] == [
        ("L2", True),
        ("L1", False),
    ]


def test_the_limits_can_be_reached():
    assert checked(with_groups(500)).valid
    assert checked(bay(machine={"downtime": [{"start": 1, "end": 2}] * 1000})).valid


LAST_START = "/machines/0/qualifications/0/last_start_at"
MISTAKES = [
    (bay(machine=window(9, 8)), "/machines/0/downtime/0/end", "ends before it starts"),
    (
        bay(machine=window("2027-03-28 00:30", "2027-03-28 00:10"), **BERLIN),
        "/machines/0/downtime/0/end",
        "ends before it starts",
    ),
    (bay(machine=window(9, None)), "/machines/0/downtime/0/end", "required"),
    (bay(machine={"downtime": [None]}), "/machines/0/downtime/0", "must be an object"),
    (bay(machine={"downtime": [{"start": 1, "end": 2}] * 1001}), "/machines/0/downtime", "1,000"),
    (bay(machine={"down": "soon"}), "/machines/0/down", "true or false"),
    (bay({"machines": ["m1", "M1"]}), "/lots/0/machines/1", 'did you mean "m1"'),
    (bay({"machines": []}), "/lots/0/machines", "must not be empty"),
    (bay({"machines": "m1"}), "/lots/0/machines", "must be a list"),
    (bay(setup_times={"c": {"a": 1}}), "/setup_times/c", 'unknown setup group "c"'),
    (bay(machine={"setup_times": {"a": {7: 1}}}), "/machines/0/setup_times/a/7", "unknown setup"),
    (bay(family={"setup_group": "g"}, setup_times={"a": {}}), "/setup_times/a", "unknown setup"),
    (bay(setup_times={"a": {"b": -1}}), "/setup_times/a/b", "negative"),
    (bay(setup_times={"<x>": {"a/b": "long"}}), "/setup_times/<x>/a~1b", "not a number"),
    (bay(setup_times={"a": 5}), "/setup_times/a", "must be an object"),
    (with_groups(501), "/setup_times", "the limit is 500"),
    (
        small("diffusion", family={"min_batch_size": 3, "max_batch_size": 2}),
        "/families/0/min_batch_size",
        "above the max_batch_size",
    ),
    (small("diffusion", family={"max_batch_wait": -1}), "/families/0/max_batch_wait", "negative"),
    (bay({"due": "2027-03-28 02:30"}, **BERLIN), "/lots/0/due", "skip it"),
    (bay({"due": "2027-10-31 02:30"}, **BERLIN), "/lots/0/due", "show it twice"),
    (bay(timezone="Europe/Berlin", origin="2027-03-28 02:30"), "/origin", "skip it"),
    (bay(timezone="Europe/Berln"), "/timezone", 'did you mean "Europe/Berlin"'),
    (bay({"due": "2027-03-28T06:00Z"}), "/lots/0/due", "needs an origin"),
    (bay({"due": "2027-03-28 06:00"}, origin="2027-03-28T00:00Z"), "/lots/0/due", "timezone"),
    (bay({"due": "28/03/2027"}, **BERLIN), "/lots/0/due", "nor a timestamp"),
    (bay({"due": "12027-03-28 06:00"}, **BERLIN), "/lots/0/due", "nor a timestamp"),
    (bay({"start_by": -1e13}), "/lots/0/start_by", "too large"),
    (bay({"due": -1e12, "weight": 1e9}, {"due": 1}), "", "could overflow"),
    (bay({"release": "9999-12-31 23:59"}, **BERLIN), "/origin", "beyond the year 9999"),
    (bay(horizon="2027-03-27 00:00", **BERLIN), "/horizon", "before the origin"),
    (bay(machine=last_started("2027-03-29 00:00"), **BERLIN), LAST_START, "after the origin"),
    (bay(machine=last_started("2027-03-27 00:00", idle_time=1), **BERLIN), LAST_START, "only one"),
    (bay(machine=last_started("2027-03-27T00:00Z")), LAST_START, "needs an origin"),
]


@pytest.mark.parametrize(("instance", "pointer", "cause"), MISTAKES)
def test_a_mistake_has_a_pointer_and_a_cause(instance, pointer, cause):
    with pytest.raises(fabsched.InputError) as refusal:
        solved(instance)
    [fault] = refusal.value.errors
    assert fault.pointer == f"/instance{pointer}"
    assert cause in fault.detail


def test_a_row_reads_as_the_clocks_of_the_timezone_do():
    result = fabsched.solve(bay({"release": "2027-03-28 04:00"}, **BERLIN), {"iterations": 10})
    assert result.schedule[0].start_at.isoformat() == "2027-03-28T04:00:00+02:00"
