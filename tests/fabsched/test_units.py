from decimal import ROUND_HALF_UP, Decimal
from random import Random

import pytest

from fabsched.model.units import Unit, Units, rounding_warnings
from fabsched.schema.fields import thousandths as in_thousandths
from tests.fabsched.bays import bay, lot, read, result_for


@pytest.mark.parametrize(
    ("written", "rounded"), [(1.0005, 1.001), (2.0025, 2.003), (1.0004, 1), (0.1 + 0.2, 0.3)]
)
def test_a_fourth_decimal_is_rounded_half_up_with_a_warning(written, rounded):
    result = result_for(bay(lots=[lot(processing_time=written)]), {"x": 0})
    assert result.schedule[0].end == rounded
    [warning] = result.warnings
    assert warning.code == "rounded"
    assert warning.detail == f"/instance/lots/0/processing_time: {written} is rounded to {rounded}"


def test_three_decimals_are_exact():
    result = result_for(bay(lots=[lot(processing_time=0.2, weight=1.005)]), {"x": 0.1})
    assert (result.schedule[0].end, result.metrics.completion_time) == (0.3, 0.3015)
    assert result.warnings == []


def test_many_roundings_are_summed_up():
    instance = read(bay(lots=[lot(number, weight=1 / 3) for number in range(50)])).instance
    *listed, rest = rounding_warnings(instance)
    assert len(listed) == 20
    assert rest.detail.startswith("30 more")


@pytest.mark.parametrize(
    ("fields", "thousandths"),
    [
        ({}, 5000),
        ({"horizon": 12}, 1000),
        ({"a": {"qual_run_time": 0.25}}, 250),
        ({"a": {"max_idle_lots": 3}}, 5000),
        ({"machine": {"qualifications": [{"family": "a", "idle_time": 2.5}]}}, 2500),
    ],
)
def test_the_time_unit_divides_every_time(fields, thousandths):
    assert Units.coarsest(read(bay(**fields)).instance).time == Unit(thousandths)


def test_counted_lots_take_part_in_the_weight_unit():
    instance = read(bay(a={"lot_count": 1}, lots=[lot(weight=4)])).instance
    assert Units.coarsest(instance).weight == Unit(1000)


def test_a_row_carries_instants_and_its_lots_metadata():
    metadata = {"route": ["litho", 3, 0.5, None, True]}
    instance = bay(
        lots=[lot(metadata=metadata)], time_unit="hours", origin="2026-03-01T22:00:00+01:00"
    )
    row = result_for(instance, {"x": 0.5}).schedule[0].model_dump(mode="json")
    assert row["start_at"] == "2026-03-01T22:30:00+01:00"
    assert row["end_at"] == "2026-03-02T08:30:00+01:00"
    assert row["metadata"] == metadata


def test_a_number_of_any_size_is_rounded_as_it_is_written():
    random = Random(0)
    for _ in range(5000):
        number = round(random.uniform(-1, 1) * 10 ** random.randint(0, 16), random.randint(0, 5))
        written = (Decimal(repr(number)) * 1000).to_integral_value(ROUND_HALF_UP)
        assert in_thousandths(number) == written
