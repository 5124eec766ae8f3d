"""`fabsched generate --rules`."""

import json

import pytest
from typer.testing import CliRunner

from app.cli import cli


@pytest.mark.parametrize("recipe", ["fab", "furnaces"])
@pytest.mark.parametrize("flags", [[], ["--rules"]])
def test_the_rules_are_drawn_only_when_asked_for(recipe, flags):
    printed = CliRunner().invoke(cli, ["generate", recipe, "--lots", "20", *flags]).stdout
    assert any("due" in lot for lot in json.loads(printed)["instance"]["lots"]) == bool(flags)


@pytest.mark.parametrize("flags", [[], ["--rules"]])
def test_reticles_are_added_to_the_same_bay(flags):
    plain, full = (
        json.loads(CliRunner().invoke(cli, ["generate", "fab", *flags, *more]).stdout)["instance"]
        for more in ([], ["--reticles"])
    )
    reticles = full.pop("reticles")
    copies = [name for family in full["families"] for name in family.pop("reticles")]
    assert copies == [reticle["id"] for reticle in reticles]
    assert {"machine" in reticle for reticle in reticles} == {True, False}
    assert full == plain | {"reticle_transfer_time": 600}
