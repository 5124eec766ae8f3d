from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from app.workshops.planning.cron import next_firing


@pytest.mark.parametrize(
    ("cron", "after", "firings"),
    [
        # In Paris, 02:00 becomes 03:00 on 29 March, and 03:00 becomes 02:00 on 25 October.
        ("0 6 * * *", "03-28T00:00", ["03-28T05:00", "03-29T04:00"]),
        ("0 6 * * *", "10-24T00:00", ["10-24T04:00", "10-25T05:00"]),
        ("30 2 * * *", "03-28T12:00", ["03-29T01:00", "03-30T00:30"]),
        ("30 2 * * *", "10-24T12:00", ["10-25T00:30", "10-26T01:30"]),
        ("30 2 * * *", "10-25T01:10", ["10-26T01:30"]),
        ("*/30 * * * *", "03-29T00:10", ["03-29T00:30", "03-29T01:00", "03-29T01:30"]),
        ("*/30 * * * *", "10-25T00:10", ["10-25T00:30", "10-25T01:00", "10-25T01:30"]),
    ],
)
def test_firings_across_the_clock_changes(cron, after, firings):
    instant = datetime.fromisoformat(f"2026-{after}Z")
    for expected in firings:
        instant = next_firing(cron, ZoneInfo("Europe/Paris"), instant)
        assert instant == datetime.fromisoformat(f"2026-{expected}Z")
