"""JSON as Windows tools and MES exports write it means what clean JSON means."""

import json

import pytest

from tests.app.in_process import command
from tests.app.input import doors
from tests.app.input.doors import clean

KEYWORDS = {"kind", "time_unit", "method", "objective", "type", "timezone"}
OPTIONAL_FIELDS = {
    "freeze": {"lookahead": None},
    "kind": {"horizon": None},
    "id": {"metadata": None},
    "method": {"seed": None},
    "start": {"end": None},
}


def encoded(encoding, mark=""):
    def spell(document):
        text = json.dumps(document, ensure_ascii=False, indent=1).replace("\n", "\r\n")
        return (mark + text).encode(encoding)

    return spell


def respelled(change):
    def walk(value, field=None):
        if isinstance(value, list):
            return [walk(member, field) for member in value]
        if isinstance(value, dict):
            value = {name: walk(member, name) for name, member in value.items()}
        return change(field, value)

    return lambda document: clean(walk(document))


def with_nulls(_, value):
    if not isinstance(value, dict):
        return value
    if "type" in value:
        return {"step": None} | value
    return next((nulls for field, nulls in OPTIONAL_FIELDS.items() if field in value), {}) | value


SPELLINGS = {
    "byte-order mark": encoded("utf-8-sig"),
    "UTF-16": encoded("utf-16-le", "\ufeff"),
    "UTF-16, big-endian": encoded("utf-16-be", "\ufeff"),
    "UTF-16, unmarked": encoded("utf-16-le"),
    "unescaped scripts": encoded("utf-8"),
    "9.0": respelled(lambda _, v: float(v) if isinstance(v, int) else v),
    "quoted numbers": respelled(lambda _, v: str(v) if isinstance(v, int) else v),
    "numeric ids": respelled(lambda _, v: int(v) if isinstance(v, str) and v.isdigit() else v),
    "nulls": respelled(with_nulls),
    "capitals": respelled(lambda field, v: v.upper() if field in KEYWORDS else v),
}

pytestmark = pytest.mark.parametrize("kind", doors.KINDS)


def agreed(answer):
    """What `answer` gives for clean JSON, and for every other spelling too."""
    expected = answer(clean)
    for name, spell in SPELLINGS.items():
        assert answer(spell) == expected, name
    return expected


def test_a_job_over_http(sqlite_service, kind):
    result = agreed(lambda spell: doors.solved(sqlite_service, spell(doors.job(kind))))
    assert [(row["lot"], row["end"]) for row in result["schedule"]] == [(doors.LOT, 9), ("41", 13)]


def test_a_job_on_the_command_line(kind):
    def solve(spell):
        return command("solve", "-", "--json", stdin=spell(doors.job(kind))).stdout

    assert json.loads(agreed(solve))["score"] == [0, 13]


def test_a_check_over_http(sqlite_service, kind):
    def check(spell):
        return sqlite_service.post("/v1/check", content=spell(doors.check(kind))).json()

    report = agreed(check)
    assert (report["valid"], report["metrics"]["completion_time"]) == (True, 31)


def test_a_check_on_the_command_line(tmp_path, kind):
    def check(spell):
        (rows := tmp_path / "rows.json").write_bytes(spell(doors.check(kind)["schedule"]))
        return command("check", "-", rows, "--json", stdin=spell(doors.job(kind))).stdout

    report = json.loads(agreed(check))
    assert (report["valid"], report["metrics"]["completion_time"]) == (True, 31)


def test_a_workshop_and_its_events(sqlite_service, kind):
    def play(spell):
        path = sqlite_service.new_workshop(spell(doors.workshop(kind)))
        receipts = [
            sqlite_service.post(f"{path}/events", content=write(doors.events())).json()
            for write in (spell, clean)
        ]
        return (
            receipts,
            sqlite_service.get(path).json()["definition"],
            doors.state(sqlite_service, path),
        )

    receipts, _, state = agreed(play)
    assert receipts == [
        {"accepted": 2, "ignored": 0, "warnings": []},
        {"accepted": 0, "ignored": 2, "warnings": []},
    ]
    assert [(lot["id"], lot["weight"]) for lot in state["lots"]] == [(doors.LOT, 2)]
