"""Files that could be misread in silence, or refused for a false cause."""

import re
from datetime import date, datetime, time

import pytest

from fabsched import InputError
from fabsched.files.columns import Type, type_of
from fabsched.files.reading import read_workbook
from fabsched.files.sources import read_path
from tests.app.spreadsheets.files import SHEETS, lots, read_lots, repacked, request, workbook

LOTS_PART, STYLES = "xl/worksheets/sheet5.xml", "xl/styles.xml"
DATED = [*SHEETS["Settings"], ["origin", "2026-03-03 06:00"], ["timezone", "UTC"]]


def with_cell(heading, value, number_format=None, **sheets):
    """The first lot has it, in D2."""

    def change(sheet):
        sheet["D1"], sheet["D2"] = heading, value
        if number_format:
            sheet["D2"].number_format = number_format

    return workbook(change, **sheets)


def edited(data, part, pattern, replacement):
    def change(xml):
        changed, count = re.subn(pattern, replacement, xml.decode())
        assert count
        return changed

    return repacked(data, part, change)


def first_lot(data):
    return read_workbook(data).document["instance"]["lots"][0]


def codes(reading):
    return [warning.code for warning in reading.warnings]


def faults(read, *arguments):
    with pytest.raises(InputError) as raised:
        read(*arguments)
    return [fault.detail for fault in raised.value.errors]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "settings.csv").write_text("name,value\nkind,diffusion\n")
    (tmp_path / "families.csv").write_text("id,processing_time\na,1\n")
    (tmp_path / "machines.csv").write_text("id,capacity\nm,4\n")
    return tmp_path


@pytest.mark.parametrize(
    ("heading", "number", "expected"),
    [("processing_time", 0.125, 180), ("due", 46084.25, "2026-03-03T06:00:00")],
)
def test_east_asian_formats_are_dates_and_times(heading, number, expected):
    data = with_cell(heading, number, "0.00")
    for built_in in (*range(27, 37), *range(50, 59)):
        saved = edited(data, STYLES, 'numFmtId="2"', f'numFmtId="{built_in}"')
        assert first_lot(saved)[heading] == expected


def test_a_date_is_told_from_its_midnight():
    assert first_lot(with_cell("due", date(2026, 3, 4)))["due"] == "2026-03-04"
    assert first_lot(with_cell("due", datetime(2026, 3, 4)))["due"] == "2026-03-04T00:00:00"
    assert lots("lot,due\nL1,4.3.2026\n")[0]["due"] == "2026-03-04"


def test_dates_may_count_from_1904():
    data = with_cell("due", 44622, "yyyy-mm-dd")
    saved = edited(data, "xl/workbook.xml", r"<workbookPr\b", '<workbookPr date1904="1"')
    assert first_lot(saved)["due"] == "2026-03-03"


def test_a_formula_that_was_not_calculated():
    def stored(value):
        return edited(with_cell("release", "=1+2"), LOTS_PART, "<v ?/>|<v></v>", f"<v>{value}</v>")

    [fault] = faults(read_workbook, stored(0))
    assert "(D2): its formula has not been calculated" in fault
    assert codes(read_workbook(stored(3))) == ["stale_formula"]
    calculated = edited(stored(0), "xl/workbook.xml", 'fullCalcOnLoad="1"', "")
    assert (first_lot(calculated)["release"], codes(read_workbook(calculated))) == (0, [])


def test_a_time_past_midnight_is_a_duration_but_no_clock_time():
    assert first_lot(with_cell("processing_time", 26 / 24, "h:mm"))["processing_time"] == 1560
    for value in (26 / 24, time(2), "2:00"):
        [fault] = faults(read_workbook, with_cell("due", value, "h:mm"))
        assert re.search(r"\(D2\): .*2:00.* is a time of day; give the date too", fault)


@pytest.mark.parametrize(
    ("value", "number_format", "settings", "is_doubtful"),
    [
        ("10.30", None, SHEETS["Settings"], True),
        (10.3, "0.00", SHEETS["Settings"], True),
        (10.3, None, DATED, True),
        (10.3, None, SHEETS["Settings"], False),
        (10.3, None, [*DATED, ["time_unit", "hours"]], False),
        (10.75, "0.00", DATED, False),
        (120.3, "0.00", DATED, False),
        (10, None, DATED, False),
    ],
)
def test_a_number_like_a_time_of_day_gets_a_warning(value, number_format, settings, is_doubtful):
    reading = read_workbook(with_cell("due", value, number_format, Settings=settings))
    assert codes(reading) == ["time_as_number"] * is_doubtful
    assert all("(D2): 10.30 is read as 10.3 minutes" in w.detail for w in reading.warnings)


@pytest.mark.parametrize(
    "rows",
    [
        'L2,a,"\nL3,a,"\nL4,a,ok',
        'L2,a,"\r\nL3,a,ok\r\nL4,a,"',
        'L2,",x\nL3,",y',
        'L2,a,"\nL3,",y',
        'L2,a,"urgent\nL3,a,12"',
        'L2,a,"urgent\nL3,a,"hot, fragile"',
        'L2,","',
    ],
)
def test_stray_quotes_swallow_no_rows(rows):
    [fault] = faults(lots, f"lot,family,note\nL1,a,rework\n{rows}\n")
    assert re.match(r"wip.csv, row 3, column [BC]: a quotation mark here and a later one", fault)


@pytest.mark.parametrize("note", ["hot\nfragile", "hot, fragile\nsee the log, page 2", ","])
def test_a_remark_may_have_several_lines(note):
    first, _ = lots(f'"Lots of\nthe night"\nlot,family,note\nL1,a,"{note}"\nL2,a,\n')
    assert first["metadata"] == {"note": note}


@pytest.mark.parametrize(
    "text",
    [
        "lot,yield,size\nL1,1,5,\nL2,2,5,\n",
        "lot,weight,size,\nL1,1,5,\nL2,2,\n",
        "lot,weight,size,\nL1,1,5,\nL2,2,3\n",
    ],
)
def test_a_split_number_does_not_hide_in_an_empty_last_cell(text):
    assert 'if "1,5" is one cell' in faults(lots, text)[0]


def test_a_split_number_among_short_rows_gets_a_warning():
    assert codes(read_lots(b"lot,weight,size\nL1,2\nL2,1,5\n", "wip.csv")) == ["long_row"]
    assert codes(read_lots(b"lot,weight,size\nL1,2,\nL2,1,5\n", "wip.csv")) == []


def test_strict_open_xml():
    data = with_cell("due", datetime(2026, 3, 3, 8), Settings=DATED)
    strict = edited(data, LOTS_PART, r't="n"><v>46084[\d.]*', 't="d"><v>2026-03-03T08:00:00')
    old = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    sheets = (f"xl/worksheets/sheet{number}.xml" for number in range(1, 6))
    for part in ("_rels/.rels", "xl/_rels/workbook.xml.rels", "xl/workbook.xml", STYLES, *sheets):
        strict = edited(strict, part, old, r"http://purl.oclc.org/ooxml/\1/")
    assert request(strict) == request(data)
    assert [lot["lot"] for lot in read_lots(strict, "wip.xlsx").document["lots"]] == ["L1", "L2"]


@pytest.mark.parametrize(
    ("pattern", "flaw"),
    [
        ("<fill>.*?</fill>", "<fill/>"),
        ('<family val="2"', '<family val="34"'),
        ('<color theme="1"', '<color rgb="black"'),
        ("<cellStyleXfs.*</cellStyleXfs>", ""),
    ],
)
def test_a_flaw_in_the_styles_does_no_harm(pattern, flaw):
    assert request(edited(workbook(), STYLES, pattern, flaw)) == request(workbook())


def test_styles_that_are_no_xml_get_a_warning():
    reading = read_workbook(repacked(workbook(), STYLES, lambda xml: xml[:200]))
    assert codes(reading) == ["damaged_styles"]
    assert reading.document["instance"]["lots"][0]["weight"] == 2


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_\nb", "a\nb"),
        ("a_x000a_b_x0009_c", "a\nb\tc"),
        ("a_x005F_x0041_", "a_x0041_"),
        ("_xD83D__xDE00_", "\U0001f600"),
    ],
)
def test_excels_escapes(stored, text):
    assert first_lot(with_cell("note", stored))["metadata"] == {"note": text}


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n"])
@pytest.mark.parametrize("name", ["lots.csv", "downtime.csv"])
def test_an_empty_file_is_refused(folder, name, content):
    (folder / name).write_bytes(content)
    assert faults(read_path, folder)[0].startswith(f"{name} is empty")


def test_mistakes_of_several_kinds_come_in_one_try():
    data = workbook(
        Lots=[["id", "family", "weight", "due"], ["L1", "a", -1, "soon"], ["L2", "#N/A"]],
        Qualifications=[[None, "a"], ["m1", "maybe"], ["m2", "x"], ["m3", "x"]],
        Setups=[["from", "to", "time"], ["a", None, 1]],
        Downtime=[["machine", "start", "end"], ["m9", 1, 2]],
    )
    cells = [re.match(r'sheet "(.).*?\((\w+)\)', f).expand(r"\1 \2") for f in faults(request, data)]
    assert cells == ["L D2", "L B3", "Q B2", "Q A4", "S B2", "D A2", "L C2"]


def test_at_most_twenty_mistakes_are_listed():
    assert len(faults(lots, "lot,due\n" + "L1,soon\n" * 30)) == 20


def test_reading_stops_at_a_table_that_is_too_long(folder):
    """The flaw at each table's end is never reached."""
    (folder / "machines.csv").write_text("id\n" + "m\n" * 1000 + '"')
    assert faults(read_path, folder) == ["machines.csv has more than 500 rows, which is the limit"]
    long = workbook(Machines=[["id"], *[["m"]] * 1000])
    long = edited(long, "xl/worksheets/sheet3.xml", '<row r="1000"', '<row r="x"')
    assert faults(request, long) == ['sheet "Machines" has more than 500 rows, which is the limit']


def test_blank_rows_count_for_nothing():
    blank = "".join(f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(4, 30_000))
    data = edited(workbook(), LOTS_PART, "</sheetData>", f"{blank}</sheetData>")
    assert request(data) == request(workbook())


def test_a_columns_type_follows_from_its_field():
    examples = {
        Type.TEXT: "id state method",
        Type.NUMBER: "weight seed time_limit held_seconds",
        Type.DURATION: "processing_time max_idle_time time",
        Type.POINT: "release due start end horizon",
        Type.INSTANT: "origin last_start_at ready_at",
        Type.FLAG: "down",
        Type.LIST: "machines qualifications objective",
        Type.JSON: "metadata downtime setup_times",
    }
    for kind, fields in examples.items():
        assert {type_of(field) for field in fields.split()} == {kind}
