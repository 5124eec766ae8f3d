import pytest

from fabsched import InputError, Options
from fabsched.workshops.planning import what_if as module
from fabsched.workshops.planning.what_if import WhatIf, read_what_if, solve_what_if, supposed_state
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute

TWINS = BAY | {
    "families": [{"id": "a", "processing_time": 30}],
    "machines": [{"id": name, "qualifications": ["a"]} for name in "mn"],
}


def with_lots(instance=TWINS, count=2):
    shop = Shop(instance)
    for number in range(count):
        shop.post(0, "lot_arrived", lot=f"L{number}", family="a")
    return shop


def down(machine, **minutes):
    instants = {name: minute(number).isoformat() for name, number in minutes.items()}
    return {"type": "machine_down", "machine": machine, **instants}


def stored(shop, events, at=0, repaired=(), **options):
    what_if = read_what_if(shop.workshop, minute(at), events, Options(**options), repaired)
    return WhatIf.model_validate_json(what_if.model_dump_json())


def solved(shop, *events, at=0, repaired=(), **hooks):
    state, what_if = shop.state(minute(at)), stored(shop, list(events), at, repaired)
    result = solve_what_if(shop.workshop, state, what_if, shop.plan, shop.plan, **hooks)
    assert state == shop.state(minute(at))
    return result


def test_a_breakdown_is_compared_with_the_plan_and_the_baseline():
    shop, reports = with_lots(), []
    plan = shop.solve(0)
    result = solved(shop, down("m"), on_progress=reports.append)
    assert (result.metrics.completion_time, result.baseline) == (90, plan.metrics)
    assert [(c.previous_machine, c.machine) for c in result.changes if c.change == "moved"] == [
        ("m", "n")
    ]
    assert min(report.score for report in reports) == result.score
    for report in reports:
        assert report.result().baseline == plan.metrics


def test_with_no_events_it_is_its_own_baseline():
    result = solved(with_lots())
    assert result.baseline == result.metrics
    assert [change.change for change in result.changes] == ["added", "added"]


@pytest.mark.parametrize("instance", [TWINS, FURNACES], ids=["lithography", "diffusion"])
def test_a_later_breakdown_with_no_end_leaves_the_time_before_it(instance):
    shop = with_lots(instance, 8)
    result = solved(shop, down("m", at=40))
    assert {row.end for row in result.schedule if row.machine == "m"} == {30}
    assert len(result.schedule) == 8
    stopped = solved(shop, down("m", at=40), down("n", at=40))
    assert {row.end for row in stopped.schedule} == {30}
    assert len(stopped.unscheduled) == 8 - len(stopped.schedule)


def test_a_later_breakdown_adds_to_the_planned_downtime():
    def with_window(start):
        machine = TWINS["machines"][0] | {"downtime": [{"start": start, "end": 50}]}
        return TWINS | {"machines": [machine]}

    shop = with_lots(with_window(45), 3).post(5, "downtime_planned", machine="m", windows=[])
    shop.put(with_window(30), now=10)
    result = solved(shop, down("m", at=90, until=100))
    assert sorted(row.start for row in result.schedule) == [0, 50, 100]


@pytest.mark.parametrize(
    ("outages", "end"),
    [
        ([{"until": 70}], 90),
        ([{"at": 20, "until": 80}], 90),
        ([{"until": 40}, {"at": 20, "until": 50}, {"at": 30, "until": 45}], 70),
        ([{"at": 20, "until": 40}, {"at": 45, "until": 55}], 60),
        ([{"at": 30, "until": 40}], 30),
        ([{}], None),
        ([{"at": 20}], None),
    ],
)
def test_a_breakdown_delays_the_lot_on_the_machine_and_those_behind_it(outages, end):
    shop = with_lots(TWINS | {"machines": TWINS["machines"][:1]})
    shop.post(0, "lot_started", lot="L0", machine="m")
    result = solved(shop, *(down("m", **outage) for outage in outages), at=10)
    assert [(lot.lot, lot.end_at) for lot in result.running] == [("L0", end and minute(end))]
    starts = [minute(max(end, 40))] if end else []
    assert [row.start_at for row in result.schedule] == starts
    assert [lot.end_at for lot in result.baseline_running] == [minute(30)]
    assert [row.start_at for row in result.baseline_schedule] == [minute(30)]


def test_a_repaired_machine_is_up_in_both_solves():
    shop = with_lots().post(0, "machine_down", machine="m")
    assert solved(shop, down("m", until=10)).baseline.completion_time == 90
    result = solved(shop, down("m", until=10), repaired=["m"])
    assert (result.metrics.completion_time, result.baseline.completion_time) == (70, 60)
    assert result.warnings == []
    with pytest.raises(InputError, match="unknown machine"):
        stored(shop, [], repaired=["x"])


def test_events_follow_those_reported_and_happen_at_the_instant():
    shop = with_lots().post(10, "machine_down", machine="m")
    arrival = {"type": "lot_arrived", "lot": "X", "family": "a", "at": minute(5).isoformat()}
    updates = [{"type": "lot_updated", "lot": "X", "weight": n + 1} for n in range(12)]
    events = [*updates, arrival, {"type": "machine_up", "machine": "m", "id": None}]
    state = supposed_state(shop.workshop, shop.state(minute(10)), stored(shop, events, 10))
    [visit] = state.waiting["X"]
    assert (visit.arrived_at, visit.traits) == (minute(10), {"weight": 12})
    assert not state.machines["m"].is_down


def test_a_mistyped_lot_gets_a_warning():
    result = solved(with_lots(), {"type": "lot_held", "lot": "L9"})
    assert [warning.code for warning in result.warnings] == ["unknown_lot"]


def test_a_due_date_with_no_time_gets_a_warning():
    result = solved(with_lots(), {"type": "lot_updated", "lot": "L1", "due": "2026-03-09"})
    [warning] = result.warnings
    assert warning.detail.startswith("/events/0/due: 2026-03-09 means the start")


def test_a_snapshot_replaces_the_lots():
    result = solved(with_lots(), {"type": "snapshot", "lots": [{"lot": "X", "family": "a"}]})
    assert [row.lot for row in result.schedule] == ["X"]
    assert (result.metrics.completion_time, result.baseline.completion_time) == (30, 60)


def test_both_solves_have_the_same_options_and_start(monkeypatch):
    shop, calls, replan = with_lots(), [], module.replan
    plan = shop.solve(0)

    def recorded(workshop, state, at, last, **hooks):
        calls.append((workshop.definition.options, last))
        return replan(workshop, state, at, last, **hooks)

    monkeypatch.setattr(module, "replan", recorded)
    what_if = stored(shop, [down("m")], seed=7, time_limit=8)
    solve_what_if(shop.workshop, shop.state(None), what_if, plan, None)
    options = Options(method="search", iterations=5000, threads=1, seed=7, time_limit=4)
    assert calls == [(options, plan)] * 2


@pytest.mark.parametrize(
    ("event", "pointer", "cause"),
    [
        (down("x"), "machine", "unknown machine"),
        (down("m", at=-1), "at", "origin"),
        (down("m", at=30, until=20), "until", "before"),
        (down("m", at=1, until=5), "until", "before the solve's instant"),
        (down("m", at=11) | {"type": "machine_up"}, "at", "only a machine_down"),
        ({"type": "lot_arrived", "lot": "X"}, "family", "required"),
        ({"type": "flood"}, "type", "unknown event type"),
    ],
)
def test_a_bad_event_gets_a_pointer_and_a_cause(event, pointer, cause):
    with pytest.raises(InputError) as refusal:
        stored(with_lots(), [down("n"), event], 10)
    [fault] = refusal.value.errors
    assert fault.pointer == f"/events/1/{pointer}"
    assert cause in fault.detail
