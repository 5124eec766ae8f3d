import json

from typer.testing import CliRunner

from app.cli import cli
from fabsched.kinds import KINDS


def methods(*arguments):
    return CliRunner().invoke(cli, ["methods", *arguments], catch_exceptions=False)


def test_methods_are_listed_as_text_and_as_json():
    assert methods().stdout.startswith("auto (lithography, exact): ")
    items = json.loads(methods("--kind", "DIFFUSION", "--json").stdout)["items"]
    assert [item["name"] for item in items] == list(KINDS["diffusion"].methods)


def test_an_unknown_kind_is_an_error():
    run = methods("--kind", "etch")
    assert run.exit_code == 2
    assert "choose from lithography, diffusion" in run.stderr
