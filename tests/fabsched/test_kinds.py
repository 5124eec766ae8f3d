import pytest

from fabsched import DiffusionInstance
from tests.fabsched.bays import faults, read
from tests.fabsched.ovens import oven


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "required (choose from lithography, diffusion, area)"),
        ({"kind": None}, "required"),
        ({"Kind": "diffusion"}, 'is "Kind" meant'),
        ({"kind": "difusion"}, 'did you mean "diffusion"'),
        ({"kind": 3}, "must be text"),
        ({"kind": ["diffusion"]}, "must be text"),
    ],
)
def test_a_bad_kind_is_explained(fields, words):
    assert words in faults({"families": [], "machines": [], **fields})["/instance/kind"]


@pytest.mark.parametrize("instance", ["diffusion", 3, []])
def test_an_instance_is_an_object(instance):
    assert faults(instance) == {"/instance": "must be an object"}


def test_a_kind_is_read_in_any_case_and_from_a_model():
    instance = read(oven([], kind=" Diffusion")).instance
    assert isinstance(instance, DiffusionInstance)
    assert read(instance).instance == instance
