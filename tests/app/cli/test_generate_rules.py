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
