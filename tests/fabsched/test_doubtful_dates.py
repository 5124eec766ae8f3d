"""Clock times that are read, but with a warning; and whose rules of time zones apply."""

import zoneinfo
from datetime import date, datetime, timedelta
from importlib.resources import files

import pytest

import fabsched
from fabsched.schema.fields import zone_named


def bay(*lots, downtime=()):
    return {
        "kind": "lithography",
        "origin": "2027-03-02 06:00",
        "timezone": "Asia/Taipei",
        "families": [{"id": "a", "processing_time": 30}],
        "machines": [{"id": "m", "qualifications": ["a"], "downtime": list(downtime)}],
        "lots": [{"id": f"L{n}", "family": "a"} | lot for n, lot in enumerate(lots)],
    }


@pytest.mark.parametrize(
    ("instance", "code", "words"),
    [
        (
            bay(downtime=[{"start": "2027-03-02", "end": "2027-03-02"}]),
            "date_without_time",
            "/machines/0/downtime/0/end: 2027-03-02 means the start of that day",
        ),
        (bay(*[{"due": "2027-03-03"}] * 3), "date_without_time", "03-04 00:00 (and 2 more"),
        (bay({"due": date(2027, 3, 3)}), "date_without_time", "due: 2027-03-03 means"),
        (bay({"start_by": "2027-03-03"}), "date_without_time", "/lots/0/start_by"),
        (bay({"due": "0001-01-01T00:00:00"}, {"due": 30}), "placeholder_date", "/lots/0/due"),
        (bay({"release": "1970-01-01T00:00:00Z"}), "placeholder_date", "/lots/0/release"),
        (bay({"due": "9999-12-31"}), "placeholder_date", "9999-12-31"),
        (bay({"due": "2026-03-02 06:00"}), "origin_far", "365 days"),
    ],
)
def test_a_doubtful_date_gets_one_warning(instance, code, words):
    result = fabsched.solve(instance, {"method": "search", "iterations": 10})
    [warning] = result.warnings
    assert (warning.code, words in warning.detail) == (code, True)
    assert fabsched.check(instance, result.schedule).warnings == [warning]


def test_a_midnight_that_is_meant_and_one_near_due_date_get_none():
    lots = {"due": "2027-03-03 00:00", "release": "2027-03-02"}, {"due": "2028-01-01 12:00"}
    assert fabsched.check(bay(*lots), []).warnings == []


def test_a_warning_does_not_make_instances_differ():
    written = "2027-03-03", date(2027, 3, 3), 18 * 60
    first, *others = (fabsched.LithographyInstance(**bay({"due": due})) for due in written)
    assert others == [first, first]


def test_the_hosts_rules_of_time_zones_are_not_used(tmp_path):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Thimphu").write_bytes((files("tzdata.zoneinfo") / "UTC").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    try:
        assert zone_named("asia/thimphu").utcoffset(datetime(2027, 1, 1)) == timedelta(hours=6)
    finally:
        zoneinfo.reset_tzpath()
