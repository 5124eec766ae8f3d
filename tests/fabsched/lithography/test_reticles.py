"""The rules of reticles, in worked numbers."""

import json
from pathlib import Path

import pytest

import fabsched
from fabsched.errors import InputError

QUICK = {"method": "search", "iterations": 2000, "threads": 1}
TWO = [{"id": "R", "machine": "m"}, {"id": "S", "machine": "n"}]


def bay(reticles=TWO[:1], family=None, y=None, machine=None, copies=None):
    """Lots of 10 minutes, x for m and y for n. A transfer takes 5."""
    copies = [reticle["id"] for reticle in reticles] if copies is None else copies
    return {
        "kind": "lithography",
        "reticle_transfer_time": 5,
        "reticles": reticles,
        "families": [{"id": "a", "processing_time": 10, "reticles": copies} | (family or {})],
        "machines": [{"id": name, "qualifications": ["a"]} | (machine or {}) for name in "mn"],
        "lots": [
            {"id": "x", "family": "a", "machines": ["m"]},
            {"id": "y", "family": "a", "machines": ["n"]} | (y or {}),
        ],
    }


def row(lot, start, reticle=None):
    return {"lot": lot, "machine": {"x": "m", "y": "n"}[lot], "start": start, "reticle": reticle}


def solved(instance, **given):
    result = fabsched.solve(instance, QUICK, **given)
    assert fabsched.check(instance, result.schedule).valid
    return result, {row.lot: (row.start, row.reticle) for row in result.schedule}


def codes(instance, *rows):
    return [violation.code for violation in fabsched.check(instance, list(rows)).violations]


def test_each_change_of_place_takes_time_and_is_listed():
    result, rows = solved(bay([{"id": "R", "available_at": 2}], y={"weight": 0.5}))
    assert rows == {"x": (7, "R"), "y": (22, "R")}
    assert {row.waited_for for row in result.schedule} == {"reticle"}
    assert result.metrics.reticle_moves == 2
    assert json.loads(result.model_dump_json())["transfers"] == [
        {"reticle": "R", "from": None, "to": "m", "earliest": 2, "needed_by": 7},
        {"reticle": "R", "from": "m", "to": "n", "earliest": 17, "needed_by": 22},
    ]


def test_copies_run_at_once_with_no_move():
    result, rows = solved(bay(TWO))
    assert rows == {"x": (0, "R"), "y": (0, "S")}
    assert (result.metrics.reticle_moves, result.transfers) == (0, [])


def test_a_lots_list_wins():
    assert solved(bay(TWO, y={"reticles": ["S"]}, copies=["R"]))[1]["y"] == (0, "S")


def test_families_may_share_a_reticle():
    instance = bay(y={"family": "b"}, machine={"qualifications": ["a", "b"]})
    instance["families"].append(instance["families"][0] | {"id": "b"})
    assert solved(instance)[1] == {"x": (0, "R"), "y": (15, "R")}


def test_only_a_lot_with_every_copy_down_is_left_out():
    result, rows = solved(bay([TWO[0] | {"down": True}, TWO[1]], y={"reticles": ["R"]}))
    assert rows == {"x": (5, "S")}
    assert [(lot.lot, lot.code) for lot in result.unscheduled] == [("y", "reticle_down")]


@pytest.mark.parametrize(("lapsed", "start"), [(False, 15), (True, 19)])
def test_a_qual_run_needs_the_reticle_and_a_setup_does_not(lapsed, start):
    instance = bay(family={"setup_time": 3, "qual_run_time": 4}) | {"initial_setup": True}
    instance["machines"][0]["current_family"] = "a"
    instance["machines"][1]["qualifications"] = [{"family": "a", "lapsed": lapsed}]
    assert solved(instance)[1]["y"] == (start, "R")
    assert codes(instance, row("x", 0), row("y", start)) == []
    assert codes(instance, row("x", 0), row("y", start - 1)) == ["reticle_not_ready"]


@pytest.mark.parametrize(
    ("instance", "given", "code"),
    [
        (bay(), row("y", 4), "reticle_not_ready"),
        (bay(), row("x", 0, "Q"), "unknown_reticle"),
        (bay(TWO), row("x", 0), "missing_reticle"),
        (bay(TWO, copies=["R"]), row("x", 9, "S"), "wrong_reticle"),
        (bay([TWO[0] | {"down": True}]), row("x", 0), "reticle_down"),
    ],
)
def test_check_names_the_fault(instance, given, code):
    assert codes(instance, given) == [code]


@pytest.mark.parametrize("how", ["start_from", "frozen"])
@pytest.mark.parametrize("copies", ["RS", "SR"])
def test_an_earlier_row_keeps_its_copy(how, copies):
    given = [row(lot, 5, copy) for lot, copy in zip("xy", copies, strict=True)]
    _, rows = solved(bay([{"id": "R"}, {"id": "S"}]), **{how: given})
    assert rows == {"x": (5, copies[0]), "y": (5, copies[1])}


FURNACE = {
    "kind": "diffusion",
    "families": [{"id": "a", "processing_time": 1}],
    "machines": [{"id": "m", "capacity": 1}],
}


@pytest.mark.parametrize(
    ("instance", "place"),
    [
        (bay(copies=["Q"]), "/families/0/reticles/0"),
        (bay(y={"reticles": ["Q"]}), "/lots/1/reticles/0"),
        (bay(copies=[]), "/families/0/reticles"),
        (bay(y={"reticles": []}), "/lots/1/reticles"),
        (bay([{"id": "R"}, {"id": "R"}], copies=["R"]), "/reticles/1/id"),
        (bay([{"id": "R", "machine": "q"}]), "/reticles/0/machine"),
        (bay() | {"reticle_transfer_time": -1}, "/reticle_transfer_time"),
        (FURNACE | {"reticles": [{"id": "R"}]}, "/reticles"),
    ],
)
def test_bad_input_is_pointed_at(instance, place):
    with pytest.raises(InputError) as raised:
        fabsched.check(instance, [])
    assert [fault.pointer.removeprefix("/instance") for fault in raised.value.errors] == [place]


def test_there_may_be_20_000_reticles_and_no_more():
    reticles = [{"id": str(number)} for number in range(20_001)]
    assert codes(bay(reticles[:-1], copies=["0"]), row("x", 5)) == []
    with pytest.raises(InputError, match=r"20,?000"):
        fabsched.check(bay(reticles, copies=["0"]), [])


def test_the_example_brings_one_copy_to_the_second_scanner():
    path = Path(__file__).parents[3] / "examples/reticles.json"
    result, rows = solved(json.loads(path.read_text())["instance"])
    assert len(rows) == 7
    assert result.transfers[0].to == "scanner-2"
