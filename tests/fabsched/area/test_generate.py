import json

import pytest
from typer.testing import CliRunner

from app.cli import cli
from fabsched.generate.area import area
from tests.support.runs import problem_of


@pytest.mark.parametrize("lithography", [False, True])
def test_a_generated_area_has_a_machine_for_every_step(lithography):
    request = area(40, passes=2, seed=3, rules=True, lithography=lithography)
    problem = problem_of(request["instance"])
    assert max(map(len, problem.lots)) == (14 if lithography else 8)
    assert problem.links
    assert all(problem.qualified_machines)
    assert bool(problem.reticles) == lithography


def test_the_command_prints_the_generators_request():
    printed = CliRunner().invoke(cli, ["generate", "area", "--lots", "9", "--seed", "2"]).stdout
    assert json.loads(printed) == area(9, seed=2)


def test_the_command_refuses_more_steps_than_a_request_may_have():
    ran = CliRunner().invoke(cli, ["generate", "area", "--lots", "5001"])
    assert ran.exit_code == 2
    assert "20,004" in ran.stderr
