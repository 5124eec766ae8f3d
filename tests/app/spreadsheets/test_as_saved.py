"""Files as people really save them."""

import re
from datetime import datetime

import pytest

from fabsched import InputError
from fabsched.files.reading import read_folder, read_workbook
from tests.app.spreadsheets.files import SHEETS, lots, read_lots, repacked, request, workbook

CLEAN = 'lot,family,weight,machines\n007,café,1.5,"m1,m2"\n1.10,1E5,1200,\n'
LOTS = [
    {"lot": "007", "family": "café", "weight": 1.5, "machines": ["m1", "m2"]},
    {"lot": "1.10", "family": "1E5", "weight": 1200},
]


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        f"Lots, by the night shift\n\n{CLEAN}\n,,,\n{CLEAN.splitlines()[0]}\n\x1a",
        'ID;Family;WEIGHT;Machines;\r\n007;café;1,5;"m1; m2";\r\n1.10;1E5;1.200;;\r\n',
        "sep=|\nlot|family|weight|machines\n007|café|1,5|m1,m2\n1.10|1E5|1\u00a0200|\n",
        '\t lot \tfamily\tweight\tmachines\n\t="007"\tcafé \t1.50\tm1;m2\n\t1.10\t1E5\t1,200\n',
    ],
)
def test_a_table_of_lots_reads_like_the_clean_one(saved):
    assert lots(saved) == LOTS


@pytest.mark.parametrize(
    ("encoding", "family"), [("cp1251", "Фотолитография"), ("cp932", "フォトレジスト")]
)
def test_another_code_page_is_read_with_a_warning(encoding, family):
    reading = read_lots(f"lot,family\nL1,{family}\n".encode(encoding), "wip.csv")
    assert reading.document["lots"][0]["family"] == family
    assert [warning.code for warning in reading.warnings] == ["encoding_guessed"]


@pytest.mark.parametrize(
    "written",
    [
        "2026/4/3 6:00",
        "03.04.2026 06:00",
        "03/04/2026 06:00",
        "3-Apr-26 6:00",
        "April 3, 2026 06:00",
    ],
)
def test_dates(written):
    first, _ = lots(f"lot;due\nL1;{written}\nL2;25/04/2026\n")
    assert first["due"] == "2026-04-03T06:00"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lot,due\nL1,03/04/2026\n", r'row 2, column "due" \(B2\): "03/04/2026" is ambiguous'),
        ("lot,due\nL1,03/04/2026\nL2,25/04/2026\nL3,04/25/2026\n", "row 2.* is ambiguous"),
        ("lot,due\nL1,25/04/26\n", "is ambiguous with a short year"),
        ("lot,due\nL1,31.02.2026\n", "is no date"),
        ('lot,weight\nL1,"1,234"\n', '"1,234" is ambiguous; write 1234 or 1.2340'),
        ("lot;weight\nL1;1.234\n", "is ambiguous"),
        ("lot,weight\nL1,1,5\n", "row 2, column C: the row is longer than the header"),
        ('lot,family\nL1,"a\nL2,b\n', "row 2: a quotation mark is never closed"),
        ("lot,weight,Weight\nL1,1,2\n", "has this column twice"),
        ("lot,family\nL1,éàü\nL2,".encode() + b"\xe9", "line 3: a byte is not utf-8"),
        ("lot,family\nL1,a\0b\n", "is not a CSV file"),
        ("L1,a\n", "there is no header"),
    ],
)
def test_what_is_in_doubt_is_refused_by_its_cell(text, message):
    with pytest.raises(InputError, match=message):
        lots(text)


def test_a_typed_workbook():
    read = request(workbook())
    assert [(f.id, f.processing_time) for f in read.instance.families] == [("a", 10), ("7", 90)]
    assert [machine.qualifications for machine in read.instance.machines] == [["a", "7"], []]
    assert (read.instance.lots[1].family, read.options.time_limit) == ("7", 2)


def test_excels_dates_formats_and_merged_cells():
    def change(sheet):
        sheet["A2"], sheet["A3"], sheet["D1"], sheet["D2"] = 7, 1.1, "Due", datetime(2026, 3, 3, 8)
        sheet["A2"].number_format, sheet["A3"].number_format = "000", "0.00"
        sheet.merge_cells("C2:C3")

    zoned = [*SHEETS["Settings"], ["origin", datetime(2026, 3, 3, 6)], ["timezone", "Asia/Taipei"]]
    read = request(workbook(change, Settings=zoned)).instance.lots
    assert [(lot.id, lot.weight, lot.due) for lot in read] == [("007", 2, 120), ("1.10", 2, None)]


def test_other_columns_and_sheets_get_warnings():
    reading = read_workbook(
        workbook(Lots=[["id", "family", "Wieght"], ["L1", "a", 3]], Notes=[["hi"]])
    )
    assert reading.document["instance"]["lots"][0]["metadata"] == {"Wieght": 3}
    assert [warning.code for warning in reading.warnings] == ["unknown_sheet", "unknown_column"]
    assert 'did you mean "weight"?' in reading.warnings[1].detail


@pytest.mark.parametrize(
    ("address", "value", "cause"),
    [
        ("C2", "=1+1", "its formula has no stored value"),
        ("C2", "#N/A", "it shows the error"),
        ("C2", -1, "must not be negative"),
        ("A2", datetime(2026, 3, 1), "Excel has made a date"),
        ("A3", "L1", 'duplicate id "L1", as in row 2'),
        ("B3", "c", "unknown family"),
        ("B3", None, "this field is required"),
    ],
)
def test_a_bad_cell_is_named(address, value, cause):
    place = rf'sheet "Lots", row {address[1]}, column "\w+" \({address}\): '
    with pytest.raises(InputError, match=place + cause):
        request(workbook(lambda sheet: sheet.__setitem__(address, value)))


def test_a_formula_counts_as_its_stored_value():
    data = workbook(lambda sheet: sheet.__setitem__("C2", "=1+2"))
    stored = repacked(
        data, "xl/worksheets/sheet5.xml", lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>3</v>", xml)
    )
    assert request(stored).instance.lots[0].weight == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 65 * 2**20, "unpacks to more than the limit of 64 MiB"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "not a sound .xlsx file"),
        (lambda xml: xml[:300], "not a sound .xlsx file"),
    ],
)
def test_a_swollen_or_damaged_workbook_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read_workbook(repacked(workbook(), "xl/worksheets/sheet5.xml", change))


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (1.1, "0.00_ ", "1.10"),
        (1.1, "#,##0.00", "1.10"),
        (1.125, "0.0", "1.125"),
        (1.5, "0", "1.5"),
        (7, "000;@", "007"),
        (1234, "000", "1234"),
        (7, r'"LT"\-000', "LT-007"),
        (7, '"L"General', "L7"),
        (7, '[Red]000"AB"', "007AB"),
        (12345, r"000\-00", "123-45"),
    ],
)
def test_an_id_is_what_its_cell_shows(number, number_format, shown):
    def change(sheet):
        sheet["A2"], sheet["A2"].number_format = number, number_format

    assert request(workbook(change)).instance.lots[0].id == shown


@pytest.mark.parametrize(
    "matrix",
    [
        [["Machine", "a", 7, "Notes"], ["m1", "x", "X", "new lens"]],
        [["Machine", "a", 7], ["m1", "x", "x"], ["Machine", "a", 7], ["m2"]],
        [["No", "Machine", "a", 7], [1, "m1", "x", 1]],
        [["Changed last", "a"], [], ["Machine", "a", 7], ["m1", "x", 1]],
    ],
)
def test_a_matrix_reads_like_the_clean_one(matrix):
    assert request(workbook(Qualifications=matrix)) == request(workbook())


def test_a_misspelt_family_in_a_matrix_is_refused():
    with pytest.raises(InputError, match='unknown family "b"'):
        request(workbook(Qualifications=[["Machine", "a", "b"], ["m1", "x", "x"]]))


def test_headings_as_people_write_them():
    settings = [["No", "Setting", "Value"], [1, "Kind", "lithography"], [2, "Time zone", "UTC"]]
    instance = request(
        workbook(Settings=settings, Lots=[["Lot ID", "Family"], ["L1", "a"]])
    ).instance
    assert (instance.timezone, instance.lots[0].id) == ("UTC", "L1")
    assert lots("Lot ID,Family\nL1,a\n") == [{"lot": "L1", "family": "a"}]


def test_a_time_may_have_dots():
    assert lots("lot;due\nL1;25.03.2026 6.30\n")[0]["due"] == "2026-03-25T06:30"


@pytest.mark.parametrize("family", ["cm² ½", "«été»"])
def test_western_signs_are_not_taken_for_japanese(family):
    assert lots(f"lot,family\nL1,{family}\n".encode("cp1252"))[0]["family"] == family


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("lot,weight,size\nL1,1,5,\n", "1,5"),
        ("lot,weight,size\nL1,1,5,\nL2,2,5,\n", "1,5"),
        ("lot,weight,size,\nL1,2,,\nL2,1,200.5,,\n", "1,200.5"),
        ("lot,weight,size\nL1,2,,\nL2,3,\nL3,1,5,\n", "1,5"),
        ("lot;machines;reticles\nL1;m1;m2;\n", "m1;m2"),
        ("lot,note,step\nL1,,1\nL2,hot, fragile,\n", "hot,fragile"),
    ],
)
def test_a_cell_that_may_be_cut_in_two_is_refused(text, cell):
    with pytest.raises(InputError, match=f'longer than the header; if "{cell}" is one cell'):
        lots(text)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("lot,family,weight", ["L1,a,1,,", "L2,a,2"]),
        ("lot,weight,size", ["L1,1,5,", "L2,1.5,2,"]),
        ("lot,note,family", ["L1,hot,a,", "L2,cold,a,"]),
        ("lot;weight;size", ["L1;1;5;"]),
        ("lot,note,family,", ["L1,hot,a,", "L2,cold,a,", "L3,hot,a"]),
    ],
)
def test_spare_separators_are_harmless(header, rows):
    clean = [row.rstrip(",;") for row in rows]
    assert lots("\n".join([header, *rows])) == lots("\n".join([header, *clean]))


def test_a_setting_that_may_be_cut_in_two_is_refused(tmp_path):
    (tmp_path / "families.csv").write_text("id,processing_time\na,1\n")
    (tmp_path / "machines.csv").write_text("id\nm\n")
    (tmp_path / "settings.csv").write_text("name,value,note\nkind,diffusion,\ntime_limit,1,5,\n")
    with pytest.raises(InputError, match=r'row 3, column "value" \(B3\): .* "1,5"'):
        read_folder(tmp_path)


def merging(name, *spans):
    def change(lots_sheet):
        for span in spans:
            lots_sheet.parent[name].merge_cells(span)

    return change


def test_a_cell_merged_across_columns_counts_for_each():
    rows = [["Lot", "Family", "Due", "Start by"], ["L1", "a", 30], ["L2", "a"]]
    read = request(workbook(merging("Lots", "C2:D3"), Lots=rows)).instance.lots
    assert [(lot.due, lot.start_by) for lot in read] == [(30, 30), (30, 30)]
    matrix = [["a"], [None, "a", 7], ["m1", "x"]]
    merged = workbook(merging("Qualifications", "A1:C1", "B3:C3"), Qualifications=matrix)
    assert request(merged) == request(workbook())


def test_merged_titles_and_headings_stay_one():
    rows = [["Lot"], ["Lot", None, "Family", "Weight"], ["L1", None, "a", 2], ["L2", None, 7]]
    wide = workbook(merging("Lots", "A1:D1", "A2:B2", "A3:B3", "A4:B4"), Lots=rows)
    settings = [*SHEETS["Settings"][:4], ["Options"], ["Time limit", 2]]
    grouped = workbook(merging("Settings", "A1:B1", "A5:B5", "B6:C6"), Settings=settings)
    assert request(wide) == request(grouped) == request(workbook())


@pytest.mark.parametrize(("time", "ids"), [(30.5, ["a", "b"]), (5, ["a", "b", "Total"])])
def test_a_total_row_is_ignored_only_if_it_has_a_sum(time, ids):
    rows = [["Family", "Processing time"], ["a", 10.5], ["b", 20], ["Total", time]]
    reading = read_workbook(workbook(Families=rows, Qualifications=[]))
    assert [family["id"] for family in reading.document["instance"]["families"]] == ids
    assert [warning.code for warning in reading.warnings] == ["total_row"]


@pytest.mark.parametrize(("other", "columns"), [(46107, ["B2", "C2"]), (500, [])])
def test_dates_that_excel_shows_as_numbers_get_a_warning(other, columns):
    settings = [*SHEETS["Settings"], ["origin", "2026-03-25T06:00:00Z"]]
    rows = [["Machine", "Start", "End"], ["m1", 46106.25, 46106.5], ["m2", other, other + 1]]
    warnings = read_workbook(workbook(Settings=settings, Downtime=rows)).warnings
    assert [(w.code, re.search(r"\((\w+)\)", w.detail)[1]) for w in warnings] == [
        ("date_as_number", column) for column in columns
    ]
