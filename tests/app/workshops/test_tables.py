import pytest

from tests.app.in_process import api_client
from tests.app.shopfloor import definition, minute
from tests.app.spreadsheets.files import workbook

PATH = "/v1/workshops/w"
MAPPING = {"lots": {"columns": {"lot": "LOT_ID", "family": "RECIPE"}}}


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        client.put(PATH, json=definition(mapping=MAPPING, stale_after=20)).raise_for_status()
        yield client


def at(number):
    return minute(number).isoformat().replace("+00:00", "Z")


def post(client, table, when=5, section="lots"):
    return client.post(f"{PATH}/tables/{section}", content=table, params={"at": at(when)})


def lots(client):
    return [lot["lot"] for lot in client.get(f"{PATH}/state").json()["lots"]]


def test_a_table_is_stored_once_with_its_warnings(client):
    rows = [f"L{n},a" for n in range(10)]
    post(client, "\n".join(["LOT_ID,RECIPE", *rows]), when=0)
    first, again = (post(client, "LOT_ID,RECIPE\nL0,a\nL1,new\n").json() for _ in range(2))
    assert [one["code"] for one in first["warnings"]] == ["row_skipped", "many_lots_left"]
    assert (first["accepted"], first["rows"], first["rows_skipped"]) == (1, 1, 1)
    assert again == first | {"accepted": 0, "ignored": 1}
    assert lots(client) == ["L0", "L1"]
    client.delete(f"{PATH}/events/{first['event']}").raise_for_status()
    assert len(lots(client)) == 10


def test_of_the_tables_of_one_instant_the_last_one_counts(client):
    for lot in "xyzx":
        post(client, f"LOT_ID,RECIPE\n{lot},a\n")
        assert lots(client) == [lot]


def test_a_workbook_is_read_from_the_sheet_with_the_mapped_columns(client):
    sheets = {"Lots": [["LOT_ID", "RECIPE"], [7, "a"]]}
    book = workbook(lambda sheet: setattr(sheet, "title", "Export Worksheet"), **sheets)
    assert post(client, book).json()["warnings"] == []
    assert lots(client) == ["7"]


@pytest.mark.parametrize(
    ("table", "query", "cause"),
    [
        ("LOT_ID,FAMILY\nx,a\n", {}, 'no column "RECIPE"'),
        ("", {}, "is empty"),
        ("LOT_ID,RECIPE\n", {"when": -5}, "before the workshop's origin"),
        ("LOT_ID,RECIPE\n", {"section": "history"}, "machines"),
    ],
)
def test_a_refused_table_changes_nothing(client, table, query, cause):
    answer = post(client, table, **query)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True)
    assert client.get(f"{PATH}/events").json()["items"] == []


def test_the_dispatch_list_tells_how_old_its_facts_are(client):
    post(client, "LOT_ID,RECIPE\nx,a\n")
    lists = [client.get(f"{PATH}/dispatch", params={"at": at(m)}).json() for m in (4, 24, 25)]
    assert [one["stale"] for one in lists] == [False, False, True]
    assert [one["last_event_at"] for one in lists] == [None, at(5), at(5)]
    assert lists[0]["planned_at"] is None


def test_files_are_dated_by_their_modification_listed_and_stored_once(client):
    def send(modified, lot):
        table, query = f"LOT_ID,RECIPE\n{lot},a\n", {"modified": modified}
        return client.post(f"{PATH}/tables/lots", content=table, params=query).json()

    exact = at(7).replace("Z", ".123456Z")
    files = [(exact, "x"), ("1970-01-01T00:00:00+09:00", "y"), (exact, "z")]
    x, y, z = (send(*file) for file in files)
    assert [one["at"] for one in (x, y, z)] == [exact, at(0), exact]
    remapped = {"lots": MAPPING["lots"] | {"values": {"family": {"a": "b"}}}}
    client.put(PATH, json=definition(mapping=remapped)).raise_for_status()
    again = [send(*file) for file in files]
    assert again == [one | {"accepted": 0, "ignored": 1} for one in (x, y, z)]
    *newest, oldest = client.get(f"{PATH}/tables").json()["events"]
    assert (sorted(newest), oldest) == ([x["event"], z["event"]], y["event"])
    assert lots(client) == ["z"]
