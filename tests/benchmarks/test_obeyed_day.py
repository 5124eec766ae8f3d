import pytest

from benchmarks.obeyed_day import BAY, BROKEN_MACHINE, FURNACES, Day


@pytest.mark.parametrize("instance", [BAY, FURNACES], ids=lambda instance: instance["kind"])
def test_hours_of_obeying_the_service_start_every_lot_and_break_no_rule(sqlite_service, instance):
    day = Day(sqlite_service, instance, minutes=150, seed=0)
    day.play(poll_every=5)
    assert day.faults == []
    assert BROKEN_MACHINE in day.outages
    for figure in ("started by plan", "started with no row", "late events"):
        assert day.figures[figure], figure
