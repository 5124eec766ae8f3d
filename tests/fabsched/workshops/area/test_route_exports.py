import pytest

from fabsched.files.exports.preview import preview_of
from tests.fabsched.exports.feed import Feed
from tests.fabsched.workshops.area.gate_loop import GATE_LOOP, at

HEADER = "lot,route,step,family,state,machine,finished"


@pytest.mark.parametrize(
    ("cell", "time_format"),
    [
        ("2026-03-02 06:30", None),
        ("10 = 2026-03-02 06:30", None),
        ("03/02/2026 06:30", "%m/%d/%Y %H:%M"),
        ("10=03/02/2026 06:30", "%m/%d/%Y %H:%M"),
    ],
)
def test_a_row_gives_its_route_its_step_and_the_end_before(cell, time_format):
    feed = Feed(GATE_LOOP, {"lots": {"time_format": time_format}})
    rows = f"x,gate,20,OX-7,waiting,,{cell}", "y,,,check,waiting,,", "z,gate,99,,waiting,,"
    [skipped] = feed.table(40, *rows, header=HEADER).skipped
    assert 'unknown step "99"' in skipped
    assert feed.by_lot(40, "finished") == {"x": {"10": at(30)}, "y": None}


def test_a_links_clock_outlasts_an_export_that_was_cut_short():
    feed = Feed(GATE_LOOP, {})
    feed.table(0, "x,gate,10,,running,bench,", header=HEADER)
    feed.table(20, header=HEADER)
    feed.table(50, "x,gate,20,,waiting,,", header=HEADER)
    assert feed.by_lot(50, "finished") == {"x": {"10": at(30)}}


def test_an_export_with_steps_and_no_routes_leaves_lots_on_theirs():
    feed = Feed(GATE_LOOP, {}).post(0, "lot_arrived", lot="x", route="gate")
    feed.table(50, "x,20,oxide", header="lot,step,family")
    assert (feed.by_lot(50, "route"), feed.by_lot(50, "step")) == ({"x": "gate"}, {"x": "20"})


def test_outside_an_area_the_columns_go_to_metadata():
    feed = Feed(mapping={})
    feed.table(5, "x,gate,20,a,waiting,,no", header=HEADER)
    assert feed.by_lot(5, "metadata") == {"x": {"route": "gate", "finished": "no"}}


def test_the_columns_of_a_route_are_proposed():
    data = b"LOT_ID;Plan;OPER;QTY;LAST_TRACKOUT\nx;gate;20;10;28.02.2026 06:00\ny;gate;10;25;\n"
    shown = preview_of(data, "wip.csv", Feed(GATE_LOOP, {}).destination(5), None)
    columns = {"lot": "LOT_ID", "route": "Plan", "step": "OPER", "finished": "LAST_TRACKOUT"}
    assert shown.mapping.columns == columns | {"wafers": "QTY"}
    assert (shown.used, shown.rows[0]["finished"]) == (2, {"10": "2026-02-28T06:00:00"})
