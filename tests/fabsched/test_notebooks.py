"""The library as it is used from pandas and a notebook."""

from importlib.metadata import version
from xml.etree import ElementTree

import pandas as pd
import pytest

import fabsched
from app.spreadsheets import write_folder

OPTIONS = {"method": "search", "iterations": 500, "threads": 1}
BAY = {
    "kind": "lithography",
    "origin": "2027-03-28 01:00",
    "timezone": "Europe/Berlin",
    "families": [
        {"id": "a", "processing_time": 40, "reticles": [7]},
        {"id": "b", "processing_time": 30},
    ],
    "machines": [{"id": "<m>", "qualifications": ["a", "b"]}],
    "reticles": [{"id": 7}],
    "lots": [
        {"id": "L1", "family": "a", "due": "2027-03-28 01:50", "weight": 2},
        {"id": "L2", "family": "b"},
        {"id": "L3", "family": "b", "release": 100},
    ],
}


def lots_frame():
    lots = pd.DataFrame(BAY["lots"])
    return lots.assign(due=pd.to_datetime(lots["due"]))


@pytest.fixture(scope="module")
def result():
    return fabsched.solve(BAY, OPTIONS)


@pytest.mark.parametrize(
    "table",
    [
        lambda lots: lots,
        lambda lots: lots.set_index("id"),
        lambda lots: lots.convert_dtypes(),
        lambda lots: lots.to_dict("records"),
        lambda lots: [row | {"start_by": pd.NA} for row in lots.to_dict("records")],
    ],
)
def test_an_empty_cell_is_an_absent_field(table, result):
    given = BAY | {"lots": table(lots_frame()), "families": pd.DataFrame(BAY["families"])}
    assert fabsched.solve(given, OPTIONS) == result


def test_an_empty_date_where_one_is_required_is_refused_by_name():
    machine = BAY["machines"][0] | {"downtime": [{"start": pd.NaT, "end": 5}]}
    with pytest.raises(fabsched.InputError, match="downtime/0/start: this field is required"):
        fabsched.solve(BAY | {"machines": [machine]})


def test_a_results_frame_goes_back_into_check_and_solve(result):
    frame = result.to_frame()
    assert frame["tardiness"].isna().tolist() == [False, True, True]
    assert frame["start_at"].tolist() == [row.start_at for row in result.schedule]
    numbered = frame.assign(reticle=pd.to_numeric(frame["reticle"]))
    for rows in (frame, frame.to_dict("records"), numbered):
        assert fabsched.check(BAY, rows).violations == []
    assert fabsched.solve(BAY, OPTIONS, frozen=frame[:1]).schedule[0].frozen


def test_rows_may_have_clock_times(result):
    rows = [vars(row) | {"start": row.start_at, "end": str(row.end_at)} for row in result.schedule]
    report = fabsched.check(BAY, rows)
    assert (report.valid, report.metrics) == (True, result.metrics)
    with pytest.raises(fabsched.InputError, match="/schedule/0/start: does not exist"):
        fabsched.check(BAY, [rows[0] | {"start": "2027-03-28 02:30"}])


def test_a_result_with_no_lot_has_the_usual_columns_and_a_chart():
    result = fabsched.solve(BAY | {"lots": []})
    assert list(result.to_frame()) == ["lot", "family", "machine", "start", "end"]
    assert "0 lots scheduled" in result._repr_html_()


def test_the_chart_has_a_bar_for_each_lot_and_keeps_ids_as_text(result):
    chart = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    titles = [bar.findtext("title") for bar in chart.iter("g")]
    assert titles[0] == "L1 (a) on <m>: 0 to 40" and len(titles) == 3


def test_the_run_time_is_no_part_of_the_answer(result):
    loaded = fabsched.Result.model_validate_json(result.model_dump_json())
    assert (result.run_time > 0, loaded.run_time, loaded == result) == (True, None, True)


def test_read_takes_a_folder_and_names_its_doubts_and_mistakes(tmp_path):
    write_folder({"instance": BAY, "options": OPTIONS}, tmp_path)
    assert len(fabsched.solve(fabsched.read(str(tmp_path))).schedule) == 3
    (tmp_path / "lots.csv").write_text("id,family,due\nL1,a,10.30\nL1,c,5\n")
    with pytest.warns(UserWarning, match="10.30"), pytest.raises(fabsched.InputError) as raised:
        fabsched.read(tmp_path)
    assert ["lots.csv" in fault.detail for fault in raised.value.errors] == [True, True]


def test_version():
    assert fabsched.__version__ == version("fabsched")
