import json
from datetime import datetime
from pathlib import Path

import pytest

from fabsched import Request
from fabsched.schema.reading import parse
from tests.app.harness import EXAMPLES
from tests.app.in_process import command
from tests.app.spreadsheets.files import workbook

SHIFT = EXAMPLES / "lithography-shift.json"
QUICK = ["--method", "search", "--iterations", "200", "--threads", "1"]
TABLES = {
    "settings": "name,value\nkind,lithography\n",
    "families": "id,processing_time\na,10\n",
    "machines": "id,qualifications\nm,a\n",
    "lots": "id,family,owner\n007,a,etch\n=1+1,a,etch\n'=x,a,etch\n",
}
WORKSHOP = {
    "instance": {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 10}],
        "machines": [{"id": "m", "qualifications": ["a"]}],
    }
}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "bay").mkdir()
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def succeeding(*arguments, **options):
    run = command(*arguments, **options)
    assert run.exit_code == 0, run.stderr + run.stdout
    return run


def refusal(*arguments):
    run = command(*arguments)
    assert run.exit_code == 2
    return run.stderr


def test_a_request_means_the_same_after_every_form(tmp_path):
    source = SHIFT
    for name in ("a.XLSX", "tables", "b.json"):
        succeeding("convert", source, tmp_path / name)
        source = tmp_path / name
    piped = succeeding("convert", "-", "-", stdin=(tmp_path / "a.XLSX").read_bytes()).stdout
    for text in (source.read_text(), piped):
        assert parse(Request, json.loads(text)) == parse(Request, json.loads(SHIFT.read_text()))
    assert len(list(tmp_path.iterdir())) == 3


def test_a_failed_conversion_destroys_nothing(folder, tmp_path):
    (out := tmp_path / "out.xlsx").write_text("earlier")
    assert "is the request itself" in refusal("convert", folder, folder)
    assert "must end in .json or .xlsx" in refusal("convert", folder, tmp_path / "out.csv")
    assert "cannot write" in refusal("convert", folder, tmp_path / "no" / "out.json")
    (folder / "reticles.csv").write_text("id\n")
    assert "reticles.csv is no part of this request" in refusal("convert", SHIFT, folder)
    assert (folder / "lots.csv").read_text() == TABLES["lots"]
    (folder / "lots.csv").write_text("id,family\nx,a\ny,nope\n")
    error = refusal("convert", folder, out)
    assert all(part in error for part in ("lots", "row 3", "family", "nope"))
    assert out.read_text() == "earlier"


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.xlsx"])
def test_check_reads_what_solve_wrote(folder, tmp_path, name):
    (folder / "families.csv").write_text("id,processing_time\na,10.125\nb,1\n")
    (folder / "lots.csv").write_text(TABLES["lots"] + "left-out,b,etch\n")
    for request in (folder, SHIFT, EXAMPLES / "diffusion.json", EXAMPLES / "reticles.json"):
        solved = succeeding("solve", request, *QUICK, "--json", "--output", tmp_path / name)
        report = json.loads(succeeding("check", request, tmp_path / name, "--json").stdout)
        assert report["metrics"] == json.loads(solved.stdout)["metrics"]
        assert ("owner" in solved.stderr) == (request == folder)


def test_check_judges_a_table_and_names_its_bad_cell(folder, tmp_path):
    (table := tmp_path / "mine.csv").write_text("Lot;Machine;Start\n007;m;0\n=1+1;m;2,5\n")
    assert command("check", folder, table).exit_code == 1
    table.write_text("Lot;Machine;Start\n007;m;0\n=1+1;m;soon\n")
    assert "row 3" in refusal("check", folder, table)


def test_check_takes_clock_times(folder, tmp_path):
    dated = TABLES["settings"] + "origin,2026-03-25 06:00\ntimezone,Asia/Taipei\n"
    (folder / "settings.csv").write_text(dated)
    (folder / "lots.csv").write_text("id,family\nx,a\n")
    (text := tmp_path / "mine.csv").write_text("lot;machine;start\nx;m;25.03.2026 6:30\n")
    rows = [["lot", "machine", "start"], ["x", "m", datetime(2026, 3, 25, 6, 30)]]
    (book := tmp_path / "mine.xlsx").write_bytes(workbook(Schedule=rows))
    for table in (text, book):
        report = json.loads(succeeding("check", folder, table, "--json").stdout)
        assert report["metrics"]["makespan"] == 40


def test_a_bad_output_is_refused_before_the_solve(folder):
    assert "must end in" in refusal("solve", folder, "--output", folder / "out.txt")
    assert "table of the request" in refusal("solve", folder, "--output", folder / "lots.csv")
    assert "name the folder" in refusal("solve", folder / "lots.csv")


def test_sync(sqlite_service, tmp_path):
    workshop = sqlite_service.new_workshop(WORKSHOP)
    table = tmp_path / "wip.csv"
    sync = ["sync", Path(workshop).name, table, "--url", sqlite_service.base_url]

    def lots():
        return [lot["lot"] for lot in sqlite_service.get(f"{workshop}/state").json()["lots"]]

    table.write_text("Lot;Family;Owner\n007;a;etch\n1.10;a;etch\n", encoding="utf-16")
    first, second = succeeding(*sync), succeeding(*sync)
    assert first.stdout != second.stdout
    assert "owner" in first.stderr.lower()
    assert refusal(*sync, "--at", "soon").splitlines()[-1].startswith("error: --at: ")

    table.write_text("lot,family,weight\nx,a,1\n\ny,a,-1\n")
    error = refusal(*sync)
    assert all(part in error for part in ("wip.csv", "row 4", "weight"))
    table.write_text("lot,family\n")
    assert "--allow-empty" in refusal(*sync)
    for text, cause in (("", "is empty"), ('lot,family,note\nx,a,"\ny,a,"\n', "ditto mark")):
        table.write_text(text)
        assert cause in refusal(*sync, "--allow-empty")
    table.write_text("lot,family,weight\nx,a,-1\ny,,1\nz,a,heavy\n")
    assert refusal(*sync).count("error: ") == 3
    assert lots() == ["007", "1.10"]
    table.write_text("lot,family\n")
    succeeding(*sync, "--allow-empty")
    assert lots() == []


def test_sync_reads_a_duration_in_the_workshops_unit(sqlite_service):
    in_hours = {"instance": WORKSHOP["instance"] | {"time_unit": "hours"}}
    for definition, expected in ((WORKSHOP, 90), (in_hours, 1.5)):
        workshop = sqlite_service.new_workshop(definition)
        sync = ["sync", Path(workshop).name, "-", "--url", sqlite_service.base_url]
        succeeding(*sync, stdin="lot,family,processing_time\nx,a,1:30:00\n")
        [lot] = sqlite_service.get(f"{workshop}/state").json()["lots"]
        assert lot["processing_time"] == expected


@pytest.mark.parametrize(
    "row", ["x,m,soon,soon", 'x,m,0,"1', "x,m,0,1,5", "x,m,\0", "x,m,25/04/26,25/04/26"]
)
def test_an_error_names_a_table_once(sqlite_service, folder, tmp_path, row):
    (table := tmp_path / "wip.csv").write_text(f"lot,machine,start,due\n{row}\n")
    workshop = Path(sqlite_service.new_workshop(WORKSHOP)).name
    for arguments in (
        ["sync", workshop, table, "--url", sqlite_service.base_url],
        ["check", folder, table],
    ):
        error = refusal(*arguments).splitlines()[-1]
        assert error.startswith(f"error: {table}")
        assert error.count("wip.csv") == 1


def test_converted_tables_with_a_timezone_define_a_workshop(sqlite_service, folder):
    (folder / "lots.csv").unlink()
    (folder / "settings.csv").write_text(TABLES["settings"] + "timezone,asia/taipei\n")
    workshop = sqlite_service.new_workshop(json.loads(succeeding("convert", folder, "-").stdout))
    assert sqlite_service.get(workshop).json()["definition"]["timezone"] == "Asia/Taipei"


def test_simulate_takes_a_name_and_a_timezone(folder, tmp_path):
    (folder / "lots.csv").unlink()
    flags = ["--days", "0.02", "--seeds", "1"]
    plain = succeeding("simulate", folder, *flags).stdout
    settings = TABLES["settings"] + "name,Bay 1\norigin,2026-03-02 06:00\ntimezone,Asia/Taipei\n"
    (folder / "settings.csv").write_text(settings)
    succeeding("convert", folder, book := tmp_path / "bay.xlsx")
    assert succeeding("simulate", book, *flags).stdout == plain
    (folder / "settings.csv").write_text(TABLES["settings"] + "timezone,Mars\n")
    assert "settings.csv, row 3" in refusal("simulate", folder, *flags)
