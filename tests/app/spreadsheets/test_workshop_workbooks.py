"""A workshop's definition as a workbook."""

import io
import json
from datetime import time

import openpyxl
import pytest

from app.spreadsheets import XLSX
from app.spreadsheets.template import workshop_template
from fabsched import InputError
from fabsched.files.reading import read_workbook
from tests.app.in_process import api_client, command
from tests.app.shopfloor import arrival, definition
from tests.app.spreadsheets.files import workbook

PATH = "/v1/workshops/w"
HEADER = ["Section", "Field", "Column", "Value", "Meaning"]
SETTINGS = [["name", "value"], ["kind", "lithography"], ["name", "Bay 1"]]
MAPPING = {
    "lots": {
        "columns": {"family": "RECIPE", "state": "STATE", "due": None, "lot": "null"},
        "values": {
            "state": {"WAIT": "waiting", "": None, " 01": "held"},
            "weight": {"1": 10, "=2": 0.5},
            "family": {"X": "007"},
            "machines": {"ANY": ["m1", "m2"]},
        },
        "where": {"AREA": ["LITHO", "a,b"]},
        "time_format": "%d.%m.%Y %H:%M",
    },
    "machines": {},
}
LIVE = {"cron": "0 6 * * *", "timezone": "Asia/Taipei", "freeze": 5, "resolve_after": 0.5}


def bay(*mapping, settings=(), **sheets):
    given = {"Settings": [*SETTINGS, *settings], "Lots": [["Lot", "Family"]]}
    return workbook(**given | ({"Mapping": [HEADER, *mapping]} if mapping else {}) | sheets)


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        yield client


def test_a_workbook_as_people_type_it(client):
    rows = [
        [" Lots ", "FAMILY", "RECIPE "],
        [],
        ["lots", "State", "STATE", "WAIT", "waiting"],
        ["lots", "state", "State", 2, "held"],
        ["lots", "weight", None, 1.0, "2,5"],
        ["lots", "due"],
        ["lots", "Where", "AREA", "LITHO, ETCH"],
        ["lots", "where", "area", 7],
        ["lots", "Time format", None, "%d.%m.%Y %H:%M"],
    ]
    settings = [["Stale after", time(1, 30)], ["Time zone", "Asia/Taipei"]]
    downtime = [["machine", "start", "end"], ["m1", "2031-03-01 06:00", "2031-03-02"]]
    content = bay(*rows, settings=settings, Notes=[["a"]], Downtime=downtime)
    answer = client.put(PATH, content=content)
    assert answer.status_code == 201, answer.text
    stored = answer.json()["definition"]
    assert (stored["stale_after"], stored["timezone"]) == (90, "Asia/Taipei")
    assert stored["mapping"]["lots"] == {
        "columns": {"family": "RECIPE", "state": "STATE"},
        "values": {"state": {"WAIT": "waiting", "2": "held"}, "weight": {"1": 2.5}},
        "where": {"AREA": ["LITHO", "ETCH", "7"]},
        "time_format": "%d.%m.%Y %H:%M",
    }
    sheet, day = (warning["detail"] for warning in answer.json()["warnings"])
    assert ("Notes" in sheet, "(C2)" in day) == (True, True)


def test_each_fault_names_its_cell(client):
    faults = {
        "A2": ["lot", "family", "RECIPE"],
        "B3": ["lots", "famly", "RECIPE"],
        "E4": ["lots", "state", "STATE", "WAIT", "wating"],
        "C5": ["lots", "state", "STATUS"],
        "E6": ["lots", "state", None, "RUN"],
        "D7": ["lots", "state", None, None, "held"],
        "C8": ["lots", "where", None, "LITHO"],
        "D9": ["machines", "time_format", None, "dd.mm.yyyy"],
        "E10": ["lots", "where", "AREA", "LITHO", "x"],
        "D11": ["lots", "weight", None, time(1), 2],
    }
    for cell, row in faults.items():  # One at a time, as a bad format hides a bad meaning.
        above = [
            faults["E4"][:3] if (cell, n) == ("C5", 2) else [] for n in range(2, int(cell[1:]))
        ]
        [fault] = client.put(PATH, content=bay(*above, row)).json()["errors"]
        assert fault["detail"].startswith('sheet "Mapping"')
        assert f"({cell})" in fault["detail"]
    for setting in (["cron", "daily"], ["timezone", "Mars"], ["freeze", -1]):
        assert "(B4)" in client.put(PATH, content=bay(settings=[setting])).json()["detail"]
    detail = client.put(PATH, content=workbook()).json()["detail"]
    assert 'sheet "Lots", row 2: a workshop\'s lots come as events or as a table' in detail
    assert "xlsx" in client.put(PATH, content=b"{}", headers={"Content-Type": XLSX}).text
    assert client.get(PATH).status_code == 404


def test_a_request_takes_nothing_of_a_workshop():
    with pytest.raises(InputError, match='unknown setting "cron"'):
        read_workbook(bay(settings=[["cron", "0 6 * * *"]]))
    for expected in ("request", "either"):
        reading = read_workbook(workbook(Mapping=[HEADER, ["lots"]]), expected)
        assert [warning.code for warning in reading.warnings] == ["unknown_sheet"]
        assert "mapping" not in reading.document


def test_only_rows_of_a_mapping_replace_the_stored_one(client):
    def mapping_after(content):
        return client.put(PATH, content=content).json()["definition"]["mapping"]

    first = client.put(PATH, content=bay(["lots", "lot", "ID"]))
    downtime = [["machine", "start", "end"], ["m1", "2031-03-01 06:00", "2031-03-01 07:00"]]
    for content in (bay(), bay(Mapping=[HEADER]), bay(Downtime=downtime)):
        assert mapping_after(content) == {"lots": {"columns": {"lot": "ID"}}}
    assert mapping_after(bay(["machines"])) == {"machines": {}}
    stale = {"If-Match": first.headers["ETag"]}
    assert client.put(PATH, content=bay(), headers=stale).status_code == 412


def test_a_conflict_stays_one(client):
    client.put(PATH, json=definition())
    client.post(f"{PATH}/events", json=[arrival("L1", family="b")])
    assert client.put(PATH, content=bay()).status_code == 409


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_a_download_reads_back_the_same(client, kind):
    given = definition(kind, mapping=MAPPING, **LIVE)
    given["instance"]["machines"][0]["downtime"] = [{"start": "2026-03-03 06:00", "end": 9000}]
    stored = client.put(PATH, json=given).json()["definition"]
    for address in (f"{PATH}/definition.xlsx", f"{PATH}?format=xlsx"):
        download = client.get(address)
        assert download.headers["ETag"] == client.get(PATH).headers["ETag"]
        copy = client.put("/v1/workshops/copy", content=download.content).json()
        assert (copy["definition"], copy.get("warnings")) == (stored, None)


def test_the_templates_examples_can_be_typed_in(client):
    book = openpyxl.load_workbook(io.BytesIO(client.get("/static/workshop-template.xlsx").content))
    for _, words in book["instructions"].values:
        if "|" in (words or ""):
            book["mapping"].append([word.strip() or None for word in words.split("|")])
    book.save(content := io.BytesIO())
    answer = client.put(PATH, content=content.getvalue()).json()
    assert "warnings" not in answer
    assert len(answer["definition"]["mapping"]["lots"]) == 4


def test_the_commands_take_a_workshop(tmp_path):
    given = definition(mapping=MAPPING, **LIVE)
    (source := tmp_path / "a.json").write_text(json.dumps(given))
    for name in ("b.xlsx", "tables", "c.json"):
        assert command("convert", source, source := tmp_path / name).exit_code == 0
    assert json.loads(source.read_text()) == given
    (book := tmp_path / "bay.xlsx").write_bytes(workshop_template())
    assert "cycle_time" in command("simulate", book, "--days", "0.02", "--seeds", "1").stdout
