import csv
import io

from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.spreadsheets import result_csv


def read(schedule, unscheduled=()):
    text = result_csv({"schedule": schedule, "unscheduled": unscheduled})
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"), newline="")))


@settings(derandomize=True, deadline=None)
@given(st.text('=+-@ \t\r\n",;aé1', min_size=1))
@example("=1+1")
def test_an_id_stays_one_cell_and_never_starts_a_formula(lot):
    [row] = read([{"lot": lot, "start": 1.5}])
    assert row["lot"] in (lot, f"'{lot}")
    assert not row["lot"].lstrip().startswith(tuple("=+-@"))
    assert row["start"] == "1.5"


def test_metadata_and_unscheduled_lots_are_kept():
    placed, left_out = read(
        [{"lot": "L1", "machine": "m1", "metadata": {"hot": True}}],
        [{"lot": "L2", "reason": "no machine"}],
    )
    assert (placed["lot"], placed["metadata"]) == ("L1", '{"hot": true}')
    assert (left_out["machine"], left_out["unscheduled_reason"]) == ("", "no machine")


def test_newer_columns_follow_all_of_the_first_release():
    first, *_ = read(
        [
            {"lot": "L1", "reticle": "=R", "waited_for": "release", "tardiness": 0},
            {"lot": "L2", "waited_for": "machine", "frozen": True},
        ],
        [{"lot": "L3", "reason": "no machine"}],
    )
    assert list(first)[5:] == ["frozen", "unscheduled_reason", "waited_for", "tardiness", "reticle"]
    assert first["reticle"] == "'=R"
    assert (first["waited_for"], first["tardiness"]) == ("release", "0")
