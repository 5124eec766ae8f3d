import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fabsched import InputError, Request
from fabsched.errors import MalformedJson
from fabsched.schema.reading import parse, read_json
from tests.fabsched.bays import bay, faults, lot
from tests.support.seeds import EFFORT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_unicode_encoding(encoding):
    assert read_json('{"name":\r\n"Müller 露光"}'.encode(encoding)) == {"name": "Müller 露光"}


MALFORMED = {
    "the document is empty": b" \n",
    "cut short at line 1": b'{"a": [1, 2',
    "at line 2, column 1": b'{"a": 1\n"b": 2}',
    "JSON has no comments": b"// night shift\n{}",
    "trailing comma": b'{"a": 1,\n}',
    'near "```json': b"```json\n{}\n```",
    "save the JSON as UTF-8": '{"a": "Müller"}'.encode("cp1252"),
    'duplicate key "a"': b'{"a": 1, "a": 2}',
    "NaN is not a JSON number": b"[NaN]",
    "nested too deeply": b"[" * 1_000_000,
    "too many digits": b"9" * 5000,
    "1,200,000 opening brackets": b"[" + b"{}," * 1_200_000 + b"0]",
    "3,000,000 commas": b"[" + b"0," * 3_000_001 + b"0]",
}


@pytest.mark.parametrize("words", MALFORMED)
def test_malformed_json_names_its_cause(words):
    with pytest.raises(MalformedJson, match=words):
        read_json(MALFORMED[words])


def test_only_different_decimals_count_towards_their_limit(monkeypatch):
    monkeypatch.setattr("fabsched.schema.reading.MOST_DISTINCT_DECIMALS", 2)
    assert read_json(b"[0.1, 0.2, 0.1]") == [0.1, 0.2, 0.1]
    with pytest.raises(MalformedJson, match="different decimals"):
        read_json(b"[0.1, 0.2, 0.3]")


def test_a_number_as_an_id_keeps_its_spelling():
    text = json.dumps({"instance": bay(lots=[lot("P"), lot("Q"), lot("R"), lot(7)])})
    text = text.replace('"P"', "1.10").replace('"Q"', "1.1").replace('"R"', "1e3")
    lots = parse(Request, read_json(text.encode())).instance.lots
    assert [each.id for each in lots] == ["1.10", "1.1", "1e3", "7"]


def test_an_unknown_field_gets_a_pointer_and_the_nearest_name():
    assert faults(bay(machine={"qualifications": [{"family": "a", "idleTime": 1}]})) == {
        "/instance/machines/0/qualifications/0/idleTime": (
            'unknown field "idleTime"; did you mean "idle_time"?'
        )
    }
    assert list(faults(bay(**{"a/b~": 1}))) == ["/instance/a~1b~0"]


def test_a_bare_instance_is_told_to_wrap_itself():
    with pytest.raises(InputError, match=r'/instance: .* send \{"instance"'):
        parse(Request, bay())


def test_faults_are_few_and_short():
    found = faults(bay(lots=[lot(release="9" * 200_000 + "x")] * 100))
    assert len(found) == 20
    assert max(map(len, found.values())) < 200


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.text(), values, max_size=3),
    max_leaves=4,
)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@pytest.mark.sweep
@settings(max_examples=100 * EFFORT, derandomize=True, deadline=None, database=None)
@given(st.data(), JSON_VALUES)
def test_any_value_anywhere_is_refused_or_survives_a_round_trip(data, value):
    machine = {"qualifications": ["a", {"family": "b", "idle_time": 1, "lapsed": False}]}
    lots = [lot(weight=2, metadata={"k": 1})]
    document = {
        "instance": bay(machine=machine, lots=lots, origin="2026-03-01T06:00:00Z", horizon=50),
        "options": {"objective": ["makespan", {"completion_time": 1}], "time_limit": 1, "seed": 1},
    }
    everywhere = list(places(document))
    container, key = everywhere[data.draw(st.integers(0, len(everywhere) - 1))]
    container[key] = value
    try:
        request = parse(Request, document)
    except InputError as error:
        assert all(fault.model_dump_json() and fault.detail for fault in error.errors)
    else:
        assert parse(Request, read_json(request.model_dump_json().encode())) == request
