import pytest

from tests.fabsched.bays import bay, faults, lot, read, result_for


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"a": {"processing_time": 10**12}}, "/instance", "times could overflow"),
        ({"a": {"qual_run_time": 10**12}}, "/instance", "times could overflow"),
        (
            {"lots": [lot(release=10**9 + 0.001, weight=10**9), lot("y", weight=0.001)]},
            "/instance",
            "cost could overflow",
        ),
        ({"origin": "9999-12-29T23:59:00Z"}, "/instance/origin", "dates could overflow"),
    ],
)
def test_what_could_overflow_is_refused(fields, pointer, words):
    assert words in faults(bay(**fields))[pointer]


def test_weights_too_far_apart_are_refused_but_levels_are_not():
    weighted = {"completion_time": 10**12, "makespan": 10**-9}
    assert "use levels" in faults(bay(), objective=[weighted])["/options/objective"]
    assert read(bay(), objective=list(weighted)).options.objective == list(weighted)


def test_limits_far_in_the_past_are_refused_only_if_their_overrun_counts():
    instance = bay(lots=[lot(f"L{n}", start_by=-(10**12), release=0.001) for n in range(5000)])
    assert "cost could overflow" in faults(instance, objective=["queue_time_overrun"])["/instance"]
    assert len(read(instance).instance.lots) == 5000


def test_unix_times_with_decimals_stay_exact():
    instance = bay(lots=[lot(release=1_800_000_000.001, weight=10)], time_unit="seconds")
    assert read(instance).instance.lots[0].release == 1_800_000_000.001
    assert result_for(instance, {"x": 1_800_000_000.001}).schedule[0].end == 1_800_000_010.001
