import json

from fabsched.methods.table import methods_for
from tests.app.in_process import command


def test_methods_are_listed_as_text_and_as_json():
    assert command("methods").stdout.startswith("auto (lithography): ")
    items = json.loads(command("methods", "--kind", "DIFFUSION", "--json").stdout)["items"]
    assert [item["name"] for item in items] == list(methods_for("diffusion"))


def test_an_unknown_kind_is_an_error():
    run = command("methods", "--kind", "etch")
    assert run.exit_code == 2
    assert "choose from lithography, diffusion" in run.stderr
