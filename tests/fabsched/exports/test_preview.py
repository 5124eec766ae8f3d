from datetime import datetime
from io import BytesIO

import pytest
from openpyxl import Workbook

from fabsched.files.exports.preview import preview_of
from fabsched.files.exports.vocabulary import section_in
from fabsched.workshops.mapping import TableMapping
from tests.fabsched.exports.feed import Feed

WIP = b"""WIP report;;;;;;
LotNumber;Process;Where;Lot Status;Prio;TrackIn;Area
x;a;m;RUN;1;28/02/2026 06:00;LITHO
y;b;;Queued;3;;LITHO
z;a;;BANK;3;;LITHO
e;etch;;Queued;5;;ETCH
"""


def preview(feed, data=WIP, mapping=None, section="lots"):
    mapping = mapping and TableMapping(**mapping)
    return preview_of(data, "wip.csv", feed.destination(5, section), mapping)


def test_columns_are_proposed_by_heading_or_by_value_and_no_meaning_is_made_up():
    shown = preview(Feed(mapping={}))
    assert shown.is_proposed
    assert shown.mapping.model_dump() == {
        "columns": {
            "lot": "LotNumber",
            "family": "Process",
            "machine": "Where",
            "state": "Lot Status",
            "weight": "Prio",
            "started_at": "TrackIn",
        },
        "values": {"state": {"RUN": "running", "Queued": "waiting"}, "weight": {}},
        "where": {},
        "time_format": "%d/%m/%Y %H:%M",
    }
    assert shown.unexplained == {"state": ["BANK"], "weight": ["1", "3", "5"]}


def test_a_preview_counts_what_a_mapping_would_use_skip_and_drop():
    feed = Feed(mapping={}).post(0, "snapshot", lots=[{"lot": n, "family": "a"} for n in "vyz"])
    mapping = preview(feed).mapping.model_dump() | {"where": {"Area": ["LITHO"]}}
    mapping["values"]["weight"] = {"1": 10, "3": 1}
    shown = preview(feed, mapping=mapping)
    assert (shown.used, shown.skipped, shown.filtered_out, shown.leaving) == (2, 1, 1, 1)
    assert shown.unexplained == {"state": ["BANK"]}


def test_a_date_that_fits_two_formats_is_left_to_the_user():
    shown = preview(Feed(mapping={}), WIP.replace(b"28/02", b"02/03"))
    assert shown.mapping.time_format is None
    assert shown.time_formats == ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"]


def test_a_table_that_does_not_fit_the_stored_mapping_still_shows_its_columns():
    shown = preview(Feed())
    assert not shown.is_proposed
    assert "there is no header" in shown.refusals[0]
    assert shown.columns[-1].values == {"LITHO": 3, "ETCH": 1}


@pytest.mark.parametrize(
    ("name", "section"),
    [
        ("lots.csv", "lots"),
        ("WIP_20260302_0600.CSV", "lots"),
        ("ToolStatus.xlsx", "machines"),
        ("machines-0600.tsv", "machines"),
        ("tool_quals.csv", "qualifications"),
        ("reticles.csv", "reticles"),
        ("slots.csv", None),
    ],
)
def test_a_files_name_tells_its_section(name, section):
    assert section_in(name) == section


def test_a_cell_that_is_never_read_needs_no_meaning():
    mapping = preview(Feed(mapping={})).mapping.model_dump()
    mapping["values"]["machine"] = {}
    shown = preview(Feed(), WIP.replace(b"y;b;;", b"y;b;STOCKER;"), mapping)
    assert shown.unexplained["machine"] == ["m"]


@pytest.mark.parametrize(
    ("section", "lines", "columns", "states", "time_format"),
    [
        (
            "lots",
            [
                "WIP_LOT_ID,START_DATE,PREV_EQP,CUR_EQP,Recipe (PPID),LOT_STAT,TKIN_TIME,EQP_STATE",
                "x,20260101,m,m,r1,Running - Auto,20260228 060000,RUN",
                "y,20260102,m,etch,r2,HOLD_ENG,,IDLE",
                "z,20260102,m,,r2,RUN_HOLD,,",
            ],
            {"lot": "WIP_LOT_ID", "machine": "CUR_EQP", "family": "Recipe (PPID)"}
            | {"state": "LOT_STAT", "started_at": "TKIN_TIME"},
            {"Running - Auto": "running", "HOLD_ENG": "held"},
            None,
        ),
        (
            "lots",
            ["LOT_NO,PPID,LOT_STAT,PRI_CLS,STEP_IN_DT,COMMIT_DT,TRK_IN_DT", "x,a,WAIT,,,28.03.26,"],
            {"lot": "LOT_NO", "family": "PPID", "state": "LOT_STAT", "weight": "PRI_CLS"}
            | {"arrived_at": "STEP_IN_DT", "due": "COMMIT_DT", "started_at": "TRK_IN_DT"},
            {"WAIT": "waiting"},
            "%d.%m.%y %H:%M",
        ),
        (
            "machines",
            [
                "Resource,E10 State,Last State Change,SUB_STATE",
                "m,UDT-Repair,2026-02-28-06.00.00.000000,DOWN",
                "n,Not Available,2026-02-28-07.00.00.000000,IDLE",
            ],
            {"machine": "Resource", "state": "E10 State", "since": "Last State Change"},
            {"UDT-Repair": "down"},
            "%Y-%m-%d-%H.%M.%S.%f",
        ),
    ],
)
def test_proposals_see_through_a_fabs_habits(section, lines, columns, states, time_format):
    mapping = preview(Feed(mapping={}), "\n".join(lines).encode(), section=section).mapping
    assert mapping.columns == columns
    assert (mapping.values["state"], mapping.time_format) == (states, time_format)


def test_a_workbooks_dates_are_shown_and_need_no_format():
    book, saved = Workbook(), BytesIO()
    book.active.append(["EQP_ID", "STATE", "SINCE"])
    book.active.append(["m", "UNSCHED_DOWN", datetime(2026, 3, 2, 5)])
    book.save(saved)
    shown = preview(Feed(mapping={}), saved.getvalue(), section="machines")
    assert shown.columns[-1].values == {"2026-03-02 05:00:00": 1}
    assert (shown.time_sample, shown.used) == (None, 1)
