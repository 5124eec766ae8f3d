import json
from datetime import date, datetime

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.spreadsheets import result_csv, result_workbook
from fabsched import InputError
from fabsched.files.sources import read_content
from tests.app.spreadsheets.files import request, workbook
from tests.app.spreadsheets.test_round_trips import AWKWARD, assert_survives
from tests.fabsched.area.loop import loop, solved
from tests.support import tiny_areas
from tests.support.seeds import over_seeds

ROUTES = [
    ["Route", "Step", "Family", "Delay"],
    ["gate", 5, "a"],
    ["gate", 10, "a", 2],
    ["gate", 20, 7],
]
LINKS = [["Route", "From", "To", "Limit"], ["gate", 10, 20, "2:00:00"]]


def area_book(finished=None, step=20, **sheets):
    own = {
        "Settings": [["Kind", "Area"], ["Origin", datetime(2027, 3, 25, 6)], ["Timezone", "UTC"]],
        "Lots": [["Lot", "Route", "Step", "Finished"], ["L1", "gate", step, finished]],
        "Routes": ROUTES,
        "Queue times": LINKS,
    }
    return workbook(**own | sheets)


@over_seeds(12)
def test_an_area_survives(seed, tmp_path_factory):
    drawn = tiny_areas.tiny_request(seed, lots=5)
    for machine in drawn["instance"]["machines"]:  # A bare qualification comes back as its id.
        entries = machine["qualifications"]
        entries[:] = [entry["family"] if len(entry) == 1 else entry for entry in entries]
    for owner in drawn["instance"], *drawn["instance"]["machines"]:  # An empty row does not.
        owner["setup_times"] = {a: row for a, row in owner.get("setup_times", {}).items() if row}
    for lot in drawn["instance"]["lots"]:  # It would come back in the metadata too.
        lot.pop("wafers", None)
    assert_survives(drawn, tmp_path_factory.mktemp("area"))


def test_awkward_names_of_routes_and_steps_survive(tmp_path):
    names = [*AWKWARD, "a=b", "end"]
    steps = [{"id": name, "family": "clean", "metadata": {"n": name}} for name in names]
    routes = [{"id": name, "steps": steps[-2:], "metadata": {"n": 1}} for name in names]
    links = [{"from": name, "to": "end", "limit": 1.5} for name in names[:-1]]
    lots = ({"step": "end", "finished": {name: -1.234}} for name in names[:-1])
    instance = loop(*lots, steps=steps, links=links)
    assert_survives({"instance": instance | {"routes": instance["routes"] + routes}}, tmp_path)


@pytest.mark.parametrize(
    ("cell", "finished"),
    [
        (-15, {"10": -15}),
        (datetime(2027, 3, 25, 5, 45), {"10": -15}),
        ("25.03.2027 5:45", {"10": -15}),
        ("5=-60", {"5": -60}),
        ("5 = -60,5; 10 = -15", {"5": -60.5, "10": -15}),
        ("5=-60,5,10=-15", {"5": -60.5, "10": -15}),
        ("5 = 25/03/2027 05:00\n10 = Mar 25, 2027 05:45;", {"5": -60, "10": -15}),
        ('{"10": -15}', {"10": -15}),
    ],
)
def test_finished_is_read_as_people_type_it(cell, finished):
    instance = request(area_book(cell)).instance
    assert instance.lots[0].finished == finished
    assert instance.routes[0].queue_times[0].limit == 120


@pytest.mark.parametrize(
    ("given", "place", "words"),
    [
        ({"finished": "10: -15"}, '"Finished" (D2)', "10 = -15"),
        ({"finished": "10=1; 10=2"}, '"Finished" (D2)', "twice"),
        ({"finished": "10=1; 2"}, '"Finished" (D2)', "lacks a step"),
        ({"finished": "11=1"}, '"Finished" (D2)', 'unknown step "11"'),
        ({"finished": -5, "step": 5}, '"Finished" (D2)', "there is none"),
        ({"finished": -5, "step": 21}, '"Step" (C2)', 'unknown step "21"'),
        ({"Routes": [*ROUTES, ["gate", 10, "a"]]}, '"Step" (B5)', "as in row 3"),
        ({"Routes": [*ROUTES, ["gate", 30, "b"]]}, '"Family" (C5)', 'unknown family "b"'),
        ({"Routes": [*ROUTES[:3], [None, 20, "a"]]}, '"Route" (A4)', "required"),
        ({"Queue times": [LINKS[0], ["gate", 20, 10, 1]]}, '"To" (C2)', "later step"),
        ({"Queue times": [LINKS[0], ["gat", 10, 20, 1]]}, '"Route" (A2)', 'did you mean "gate"'),
        ({"Queue times": [LINKS[0], ["gate", 10, 20]]}, '"Limit" (D2)', "required"),
    ],
)
def test_a_fault_names_its_cell(given, place, words):
    with pytest.raises(InputError) as refusal:
        request(area_book(**given))
    [fault] = refusal.value.errors
    assert place in fault.detail
    assert words in fault.detail


def test_a_step_whose_route_is_in_other_letter_case_gets_a_warning():
    [warning] = read_content(area_book(Routes=[*ROUTES, ["Gate", 30, "a"]])).warnings
    assert (warning.code, "(A5)" in warning.detail) == ("similar_routes", True)


def test_other_kinds_keep_routes_as_metadata_and_ignore_their_sheet():
    lots = [["Lot", "Family", "Route", "Finished"], ["L1", "a", "gate", "10=x"]]
    draft = read_content(workbook(Lots=lots, Routes=[[date(2027, 1, 1)]]))
    assert draft.request().instance.lots[0].metadata == {"Route": "gate", "Finished": "10=x"}
    assert [w.code for w in draft.warnings] == ["unknown_sheet", *["unknown_column"] * 2]
    assert 'need the kind "area"' in draft.warnings[0].detail


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_written_result_passes_the_check(name, tmp_path):
    instance = loop({}, {"size": 5})
    result = solved(instance).model_dump(mode="json")
    assert result_csv(result).splitlines()[-1].endswith(',"10"')
    content = result_csv(result).encode() if "csv" in name else result_workbook(result, instance)
    (plan := tmp_path / name).write_bytes(content)
    (file := tmp_path / "area.json").write_text(json.dumps({"instance": instance}))
    report = json.loads(CliRunner().invoke(cli, ["check", str(file), str(plan), "--json"]).stdout)
    assert report["valid"]
    assert report["metrics"] == result["metrics"]
