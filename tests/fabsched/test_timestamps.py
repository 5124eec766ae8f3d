from datetime import datetime

import pytest

from fabsched.schema.fields import read_timestamp


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("20261220120000Z", "2026-12-20T12:00:00Z"),
        ("20261220T1200+0530", "2026-12-20T12:00:00+05:30"),
        ("2026-12-20 02:30 PM", "2026-12-20T14:30:00"),
        ("2026-12-20 12:30:00 am -08", "2026-12-20T00:30:00-08:00"),
        ("2026-12-20 02:30:00.123456 PM +08:00", "2026-12-20T14:30:00.123456+08:00"),
        (" 2026-12-20t02:30:00,123456789z ", "2026-12-20T02:30:00.123456Z"),
        ("2026-12-20 02:30:00 UTC", "2026-12-20T02:30:00Z"),
        ("2026-W51-7T06", "2026-12-20T06:00:00"),
        ("2026-12-20", "2026-12-20T00:00:00"),
        ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59.999999Z"),
        ("2017-01-01T05:29:60.5+05:30", "2017-01-01T05:29:59.999999+05:30"),
    ],
)
def test_a_timestamp_is_read_right(text, right):
    assert read_timestamp(text).isoformat() == datetime.fromisoformat(right).isoformat()


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-20+08:00",
        "2026-12-20-05:00",
        "2026-12-20T06.5Z",
        "2026-12-20T06:30.5Z",
        "2026-12-20T06:30:00+08:75",
        "2026-12-20T06:30:00+05.5",
        "2026-12-20T06:30:00+24:00",
        "2026-12-20T06:30:00.123456 EST Z",
        "2026-12-20T06:30:60Z",
        "2026-12-20 14:30 AM",
        "2026-02-30T06:00:00Z",
        "202612201200",
        "1801011200000",
        1801011200,
    ],
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="must be a timestamp"):
        read_timestamp(text)
