import pytest

from fabsched import InputError
from tests.fabsched.exports.feed import HEADER, LOTS, Feed

GOOD = "y,b,,WAIT,HOT,"


def test_a_mapping_translates_columns_words_and_times():
    feed = Feed(timezone="Europe/Berlin")
    export = feed.table(
        30,
        "x,a,m,RUN,NORMAL,02.03.2026 07:10,,etch",
        "y,b,STOCKER,wait,HOT,n/a,10,",
        "z,a,n,HOLD,-,01.03.2026 07:10,,",
        "w,a,n,RUN,,2026-03-02 07:20,,",
        header=f"{HEADER},Step,weight",
    )
    assert export.warnings == []
    running = {"family": "a", "state": "running"}
    assert export.used == [
        running
        | {"lot": "x", "machine": "m", "weight": 1, "started_at": "2026-03-02T07:10:00"}
        | {"metadata": {"weight": "etch"}},
        {"lot": "y", "family": "b", "state": "waiting", "weight": 10, "step": "10"},
        {"lot": "z", "family": "a", "state": "held"},
        running | {"lot": "w", "machine": "n", "started_at": "2026-03-02 07:20"},
    ]
    assert feed.by_lot(30, "started_at")["x"] == "2026-03-02T06:10:00Z"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,new,,WAIT,HOT,", 'column "RECIPE" (B2), lot "x": unknown family "new"'),
        ("x,a,m9,RUN,HOT,", 'unknown machine "m9"'),
        ("x,a,,RUN,HOT,", "is required for a lot that is running"),
        ("x,a,,BANK,HOT,", 'the mapping gives no meaning for "BANK"'),
        ("x,a,m,RUN,HOT,03/02/2026 06:00", "is not in the mapping's time_format"),
        ("x,a,m,RUN,HOT,02.03.2026 09:00", "is after the snapshot's own time"),
        ("x,a,,WAIT,HOT,,spare", "the row is longer than the header"),
    ],
)
@pytest.mark.parametrize("before", ["x,a,m,RUN,NORMAL,", "x,a,,HOLD,NORMAL,"])
def test_a_row_that_cannot_be_used_leaves_its_lot_as_it_was(before, row, cause):
    feed = Feed()
    feed.table(0, before, "gone,a,,WAIT,HOT,")
    [warning] = feed.table(5, row, GOOD).warnings
    assert warning.code == "row_skipped"
    assert warning.detail.startswith("wip.csv, row 2")
    assert cause in warning.detail
    assert feed.by_lot(5, "weight") == {"x": 1, "y": 10}
    assert feed.sections(0)["lots"][0] in feed.sections(5)["lots"]


def test_the_first_of_two_rows_for_a_visit_counts():
    export = Feed().table(0, GOOD, "y,a,,WAIT,NORMAL,")
    assert [row["family"] for row in export.used] == ["b"]
    assert export.skipped[0].startswith('wip.csv, row 3, lot "y": "y" is listed twice')


def test_a_line_that_was_cut_off_does_not_make_a_running_lot_wait():
    feed = Feed()
    feed.table(0, GOOD, "x,a,m,RUN,HOT,")
    [cause] = feed.send(5, f"{HEADER}\n{GOOD}\nx,a,m".encode()).skipped
    assert "ends in the middle of this row" in cause
    assert feed.by_lot(5, "state") == {"x": "running", "y": "waiting"}


def test_where_keeps_one_areas_rows_and_says_nothing_of_the_rest():
    feed = Feed(mapping={"lots": LOTS | {"where": {"Area": ["LITHO", 7]}}})
    rows = f"{GOOD},Litho", "x,a,,WAIT,HOT,,7", "e,oxide,e1,RUN,?,soon,ETCH", "f,a,,WAIT,HOT,,"
    assert feed.table(0, *rows, header=f"{HEADER},AREA").warnings == []
    assert feed.by_lot(0, "state").keys() == {"x", "y"}
    with pytest.raises(InputError, match='no column "Area", which the mapping names'):
        feed.table(1, GOOD)


def test_a_missing_column_refuses_the_table_and_names_the_nearest():
    with pytest.raises(InputError, match=r'no column "STATE".*did you mean "LOT_STATE"'):
        Feed().table(0, GOOD, header=HEADER.replace("STATE", "LOT_STATE"))


def test_a_mapping_can_keep_a_column_from_being_read_by_its_name():
    feed = Feed(mapping={"lots": {"columns": {"size": None}}})
    [lot] = feed.table(0, "x,a,300mm", header="lot,family,size").used
    assert lot == {"lot": "x", "family": "a", "metadata": {"size": "300mm"}}


def test_with_no_mapping_a_bad_row_refuses_the_table():
    feed = Feed(mapping={})
    with pytest.raises(InputError, match='row 3, column "family"'):
        feed.table(0, "x,a", "y,new", header="lot,family")
    assert feed.table(0, "x,a,m", header="lot,family,machine").used == [{"lot": "x", "family": "a"}]


@pytest.mark.parametrize(("heading", "word"), [("LOT_STATE", "7"), ("PHASE", "RUN")])
def test_states_in_an_unread_column_refuse_the_table_while_a_lot_runs(heading, word):
    feed, header = Feed(mapping={}), f"lot,family,{heading}"
    [warning] = feed.table(0, f"x,a,{word}", header=header).warnings
    assert warning.code == "unknown_column"
    feed.post(1, "lot_started", lot="x", machine="m")
    with pytest.raises(InputError, match=f'"{heading}".*looks like the lots\' states'):
        feed.table(2, f"x,a,{word}", header=header)
    assert feed.table(2, "x,a,etch", header="lot,family,owner").used


def test_a_recipe_is_hinted_to_be_the_family():
    export = Feed(mapping={}).table(0, "x,m,running,a", header="lot,machine,state,RECIPE")
    [warning] = export.warnings
    assert warning.detail.endswith('a mapping can read it as "family"')


def test_a_table_of_machines_corrects_those_that_it_lists():
    feed, header = Feed(), "EQP_ID,STATE,since,until"
    rows = "m,UDT,2026-03-02 06:05,", "n,PRD,?,2026-03-02 08:00", "etcher,UDT,,"
    assert len(feed.table(9, *rows, header=header, section="machines").skipped) == 1
    machines = feed.sections(9)["machines"]
    assert [(m["state"], m.get("since")) for m in machines] == [
        ("down", "2026-03-02T06:05:00Z"),
        ("up", None),
    ]


@pytest.mark.parametrize(
    ("mapping", "pointer", "cause"),
    [
        ({"columns": {"famly": "RECIPE"}}, "/columns/famly", 'did you mean "family"'),
        ({"values": {"state": {"W": "wait"}}}, "/values/state/W", 'did you mean "waiting"'),
        ({"values": {"weight": {"HOT": "high"}}}, "/values/weight/HOT", "number"),
        ({"columns": {"size": None}, "values": {"size": {}}}, "/values/size", "no column"),
        ({"time_format": "dd.MM.yyyy HH:mm"}, "/time_format", "%d.%m.%Y"),
        ({"time_format": "%d.%M.%Y %H:%M"}, "/time_format", "%d.%m.%Y"),
        ({"where": {"AREA": []}}, "/where/AREA", ""),
    ],
)
def test_a_faulty_mapping_is_refused_with_the_definition(mapping, pointer, cause):
    with pytest.raises(InputError) as refusal:
        Feed(mapping={"lots": mapping})
    [fault] = refusal.value.errors
    assert fault.pointer == f"/mapping/lots{pointer}"
    assert cause in fault.detail


@pytest.mark.parametrize(
    ("time_format", "day", "instant"),
    [
        ("%d.%m.%Y %H:%M", "12.11.2026", "12.11.2026 06:00"),
        ("%m/%d/%y %I:%M:%S %p", "11/12/26", "11/12/26 06:00:00 AM"),
        ("%H:%M %d-%b-%Y", "12-Nov-2026", "06:00 12-Nov-2026"),
        ("%Y%m%d%H%M", "20261112", "202611120600"),
    ],
)
def test_a_date_with_no_time_follows_the_time_format(time_format, day, instant):
    feed = Feed(mapping={"lots": {"time_format": time_format}})
    export = feed.table(0, f"x,a,{day}", f"y,a,{instant}", header="lot,family,due")
    assert [row["due"] for row in export.used] == ["2026-11-12", "2026-11-12T06:00:00"]
