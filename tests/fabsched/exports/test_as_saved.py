"""Each section's table, through a mapping, in the forms in which people save it."""

import pytest

from fabsched.files.exports.snapshots import read_export
from tests.fabsched.exports.feed import MAPPING, Feed
from tests.fabsched.workshops.shop import BAY

TIME_FORMAT = {"time_format": "%d.%m.%Y %H:%M"}
QUALIFICATIONS = {"columns": {"machine": "EQP", "family": "RECIPE", "last_start_at": "LAST"}}
RETICLES = {"columns": {"reticle": "MASK", "state": "STATE"}, "values": {"state": {"Prüf": "down"}}}
TABLES = {
    "lots": (
        "LOT_ID,RECIPE,EQP_ID,STATE,PRIORITY,TRACKIN_TIME\n007,a,m,WAIT,HOT,\n",
        {"lot": "007", "family": "a", "state": "waiting", "weight": 10},
    ),
    "machines": ("EQP_ID,STATE\nm,UDT\n", {"machine": "m", "state": "down"}),
    "qualifications": (
        "EQP,RECIPE,LAST\nm,a,03.04.2025 06:10\n",
        {"machine": "m", "family": "a", "last_start_at": "2025-04-03T06:10:00"},
    ),
    "reticles": ("MASK,STATE\nR1,Prüf\n", {"reticle": "R1", "state": "down"}),
}
FORMS = {
    "semicolons": lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "report": lambda text: f"Shift report\n\n{text.replace(',', ' | ')}\n\n".encode(),
}


def read(section, data):
    mapping = MAPPING | {"qualifications": QUALIFICATIONS | TIME_FORMAT, "reticles": RETICLES}
    feed = Feed(BAY | {"reticles": [{"id": "R1"}]}, mapping)
    return read_export(data, "export.csv", feed.destination(5, section))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("section", TABLES)
def test_a_saved_table_gives_its_entry(section, form):
    text, entry = TABLES[section]
    assert read(section, FORMS[form](text)).used == [entry]


@pytest.mark.parametrize("text", ["03.04.2025 06:10:00", "2025/04/03 6:10", "3 Apr 2025 06:10"])
def test_a_time_that_cannot_be_misread_need_not_be_in_the_format(text):
    [entry] = read("qualifications", f"EQP,RECIPE,LAST\nm,a,{text}\n".encode()).used
    assert entry["last_start_at"].startswith("2025-04-03T06:10")


@pytest.mark.parametrize("text", ["04/03/2025 06:10", "3/25/2025 06:10", "03.04.25 06:10"])
def test_another_order_of_day_and_month_is_not_guessed(text):
    [cause] = read("qualifications", f"EQP,RECIPE,LAST\nm,a,{text}\n".encode()).skipped
    assert "time_format" in cause
