import pytest

from fabsched import Request
from fabsched.generate.diffusion import furnaces, ham_fowler_cakici
from fabsched.schema.reading import parse


@pytest.mark.parametrize("recipe", [ham_fowler_cakici, furnaces])
@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 9, 7), (180, 3, 5)])
def test_a_request_is_valid_and_follows_from_its_seed(recipe, shape):
    request = recipe(*shape, 1)
    instance = parse(Request, request).instance
    assert (len(instance.lots), len(instance.machines), len(instance.families)) == shape
    assert request == recipe(*shape, 1)
    assert request["instance"] != recipe(*shape, 2)["instance"]


def test_the_papers_ranges_are_kept():
    instance = parse(Request, ham_fowler_cakici(1000, 3, 200)).instance
    assert {lot.size for lot in instance.lots} == set(range(1, 51))
    assert {lot.weight for lot in instance.lots} == set(range(1, 11))
    assert {family.processing_time for family in instance.families} == set(range(1, 16))


def test_furnaces_have_like_lots_of_unlike_weights():
    instance = parse(Request, furnaces(180, 3, 5)).instance
    assert {(lot.size, m.capacity) for lot in instance.lots for m in instance.machines} == {(1, 8)}
    assert any(lot.weight == 0 for lot in instance.lots)
    assert any(lot.weight % 1 for lot in instance.lots)
