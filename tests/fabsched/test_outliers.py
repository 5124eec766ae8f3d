"""One extreme lot must not spoil the search for the others."""

import pytest

from benchmarks.outliers import OUTLIERS, cost_of_others, with_lot
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab, malapert_nattaf
from fabsched.search.shared.outliers import magnitude_of
from tests.support.runs import search
from tests.support.seeds import over_seeds


def test_the_usual_magnitude_ignores_outliers_and_keeps_zeros():
    assert magnitude_of([0, 1, 2, 5]) == (2, 2)
    assert magnitude_of([0, 1, 2, 5, 999_999]) == (2, 999_999)
    assert magnitude_of([0, 0]) == (0, 0)


@pytest.mark.parametrize("generate", [fab, furnaces])
@pytest.mark.parametrize("outlier", OUTLIERS)
@pytest.mark.parametrize("is_alone", [True, False], ids=["alone", "sharing"])
def test_an_outlier_costs_the_others_no_more_than_a_mild_lot(generate, outlier, is_alone):
    instance = generate(40, 3, 5)["instance"]
    extreme, mild = (
        cost_of_others(with_lot(instance, fields, is_alone), ["completion_time"], 400_000, seeds=1)
        for fields in OUTLIERS[outlier]
    )
    assert extreme < 1.01 * mild


@over_seeds(3)
def test_an_enormous_weight_buys_no_lapse(seed):
    instance = malapert_nattaf(20, 3, 4, tightness=1, seed=seed)["instance"]
    hot = {"id": "hot", "family": "f1", "release": 7}
    mild, extreme = (
        search(instance | {"lots": [hot | {"weight": weight}]}, 600_000) for weight in (1, 999_999)
    )
    assert extreme.score[:2] == mild.score[:2]
