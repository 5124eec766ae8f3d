from functools import partial

import pytest

from fabsched import Request
from fabsched.generate.lithography import cai, fab, malapert_nattaf
from fabsched.schema.reading import parse
from tests.support.seeds import over_seeds


@pytest.mark.parametrize(
    "recipe", [partial(malapert_nattaf, 30, 3, 4), partial(cai, 3, 1000), partial(fab, 50, 4, 9)]
)
def test_the_seed_decides(recipe):
    assert recipe(seed=1) == recipe(seed=1)
    assert recipe(seed=1)["instance"] != recipe(seed=2)["instance"]


@pytest.mark.parametrize("recipe", [malapert_nattaf, fab])
@pytest.mark.parametrize("size", [(1, 1, 1), (2, 9, 5), (40, 9, 1), (70, 2, 30)])
def test_any_size_is_a_request_with_no_idle_machine_and_no_homeless_family(recipe, size):
    instance = parse(Request, recipe(*size)).instance
    assert (len(instance.all_lots()), len(instance.machines), len(instance.families)) == size
    assert all(machine.qualifications for machine in instance.machines)
    qualified = {name for machine in instance.machines for name in machine.listed_families()}
    assert qualified == {family.id for family in instance.families}


@over_seeds(10)
def test_malapert_and_nattaf_order_setups_lots_and_thresholds(seed):
    tight, loose = (malapert_nattaf(30, 3, 5, t, seed)["instance"]["families"] for t in (1, 3))
    times = [family["processing_time"] for family in tight]
    assert max(family["setup_time"] for family in tight) <= min(times)
    assert max(times) <= min(family["max_idle_time"] for family in tight)
    assert all(a["max_idle_time"] < b["max_idle_time"] for a, b in zip(tight, loose, strict=True))


def test_cai_draws_from_the_published_ranges():
    families = parse(Request, cai(families=300)).instance.families
    ranges = {"lot_count": (10, 30), "setup_time": (1, 21), "max_idle_lots": (3, 7)}
    for name, extremes in (ranges | {"processing_time": (30, 40)}).items():
        values = [getattr(family, name) for family in families]
        assert (min(values), max(values)) == extremes
    assert all(family.qual_run_time == family.processing_time for family in families)


def test_the_largest_bay_is_in_mid_shift():
    instance = parse(Request, fab(20_000, 500, 2_000)).instance
    assert {lot.weight for lot in instance.lots} == {1, 3, 10}
    assert 0.3 < sum(lot.release > 0 for lot in instance.lots) / 20_000 < 0.5
    assert all(machine.current_family for machine in instance.machines)
