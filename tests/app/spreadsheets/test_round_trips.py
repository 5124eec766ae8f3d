import csv
import io
import json
import random

import openpyxl
import pytest

from app.spreadsheets import write_folder, write_workbook
from fabsched import InputError, Request
from fabsched.files.reading import read_folder, read_workbook
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.schema.reading import parse
from tests.app.harness import EXAMPLES
from tests.support.seeds import over_seeds

AWKWARD = [
    *("007", "1.10", "1E5", "1,234", "03/04/2026", "TRUE", "#N/A", "id", "family", "x", "-"),
    *("=1+1", "+a", "-5", "@b", "'=c", "'d", '="007"', '"quoted"', '"', "[1]", "{}", "null"),
    *("a,b", "a;b", " a", "b ", "a\nb", "a\r\nb", "\t", "\x01", "é\u00a0中😀", "_x000D_", "\ufeff"),
]


def assert_survives(request, folder):
    write_folder(request, folder)
    for reading in (read_workbook(write_workbook(request)), read_folder(folder)):
        assert parse(Request, reading.document) == parse(Request, request)
        assert reading.warnings == []


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.json")), ids=lambda file: file.stem)
def test_an_example_survives(file, tmp_path):
    assert_survives(json.loads(file.read_text()), tmp_path)


def test_generated_requests_with_every_rule_survive(tmp_path_factory):
    assert_survives(fab(40, 4, 6, rules=True, reticles=True), tmp_path_factory.mktemp("bay"))
    assert_survives(furnaces(40, 4, 6, rules=True), tmp_path_factory.mktemp("furnaces"))


@over_seeds(6)
def test_awkward_ids_and_values_survive(seed, tmp_path):
    chance = random.Random(seed)
    families, machines, reticles = (chance.sample(AWKWARD, 4) for _ in range(3))
    table = {families[0]: {families[1]: 1.234}}
    instance = {
        "kind": "lithography",
        "initial_setup": True,
        "setup_times": table,
        "families": [{"id": f, "processing_time": 10.125, "reticles": reticles} for f in families],
        "machines": [
            {"id": machines[0], "qualifications": [], "down": True, "setup_times": table},
            {
                "id": machines[1],
                "qualifications": families,
                "downtime": [{"start": -5, "end": 1e3}],
            },
            {"id": machines[2], "qualifications": [{"family": families[0], "lapsed": True}]},
        ],
        "reticles": [{"id": name, "machine": machines[0]} for name in reticles],
        "lots": [
            {
                "id": name,
                "family": chance.choice(families),
                "machines": chance.sample(machines[:3], chance.randint(1, 3)),
                "weight": chance.choice([0, 0.001, 999.999, 1000]),
                "metadata": chance.choice([None, {}, {name: [name, 1.5, True, None, {"a": "1"}]}]),
            }
            for name in AWKWARD
        ],
    }
    options = {"objective": ["late_lots", {"makespan": 2.5, "tardiness": 1}], "seed": -3}
    assert_survives(
        {"name": chance.choice(["", *AWKWARD]), "instance": instance, "options": options}, tmp_path
    )


def test_a_furnace_with_no_qualifications_differs_from_one_with_all(tmp_path):
    machines = [
        {"id": "none", "qualifications": []},
        {"id": "all"},
        {"id": 7, "qualifications": [1]},
    ]
    instance = {
        "kind": "diffusion",
        "families": [{"id": 1, "processing_time": "5"}],
        "machines": [machine | {"capacity": 2} for machine in machines],
    }
    assert_survives({"instance": instance}, tmp_path)


def test_text_stays_text(tmp_path):
    request = json.loads((EXAMPLES / "lithography.json").read_text())
    family = request["instance"]["families"][0]["id"]
    request["instance"]["lots"] = [
        {"id": name, "family": family} for name in ("=1+1", "007", "#N/A")
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(write_workbook(request)))["lots"]
    assert [(c.value, c.data_type) for c in sheet["A"][1:]] == [
        ("=1+1", "s"),
        ("007", "s"),
        ("#N/A", "s"),
    ]
    write_folder(request, tmp_path)
    assert [*csv.reader((tmp_path / "lots.csv").read_text().splitlines())][1][0] == "'=1+1"

    request["instance"]["lots"][0]["metadata"] = {"note": "x" * 40_000}
    with pytest.raises(InputError, match='sheet "lots", row 2, column "metadata"'):
        write_workbook(request)


@pytest.mark.parametrize(("family", "pair", "wafers"), [(1, None, 3), (0, 1, 3), (0, None, None)])
def test_a_column_of_wafers_is_the_field_if_they_take_time(family, pair, wafers):
    instance = {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 5, "time_per_wafer": family}],
        "machines": [{"id": "m", "qualifications": [{"family": "a", "time_per_wafer": pair}]}],
        "lots": [{"id": "x", "family": "a", "wafers": 3}],
    }
    [lot] = read_workbook(write_workbook({"instance": instance})).document["instance"]["lots"]
    assert (lot.get("wafers"), str(lot["metadata"]["wafers"])) == (wafers, "3")
