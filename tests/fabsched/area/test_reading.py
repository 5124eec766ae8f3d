import pytest

from fabsched import AreaInstance, InputError, Request, check
from fabsched.schema.reading import parse
from tests.fabsched.area.loop import LINK, STEPS, loop

LONG = [{"id": str(n), "family": "clean"} for n in range(1000)]
AT_20 = {"step": "20"}


def read(instance):
    return parse(Request, {"instance": instance}).instance


@pytest.mark.parametrize(
    ("instance", "pointer", "words"),
    [
        (loop(steps=[STEPS[0], {"id": "20", "family": "oxid"}]), "routes/0/steps/1/family", "mean"),
        (loop(steps=[*STEPS, STEPS[0]]), "routes/0/steps/2/id", 'duplicate id "10"'),
        (loop(links=[LINK | {"from": "20", "to": "10"}]), "routes/0/queue_times/0/to", "later"),
        (loop(links=[LINK | {"from": "11"}]), "routes/0/queue_times/0/from", 'unknown step "11"'),
        (loop(links=[LINK, LINK]), "routes/0/queue_times/1", "duplicate link"),
        (loop(kind="Diffusion"), "routes", 'need the kind "area"'),
        (loop({"route": "gat"}), "lots/0/route", 'did you mean "gate"'),
        (loop({"step": "30"}), "lots/0/step", 'unknown step "30"'),
        (loop({"family": "clean"}), "lots/0/family", "cannot go with a route"),
        (loop({"finished": {"10": 0}}), "lots/0/finished/10", "before the lot's next"),
        (loop(AT_20 | {"finished": {"<a>": []}}), "lots/0/finished/<a>", "number"),
        (loop(AT_20 | {"finished": {"10": "2027-01-01T00:00Z"}}), "lots/0/finished/10", "origin"),
        (loop(AT_20 | {"finished": dict.fromkeys(range(1001), 0)}), "lots/0/finished", "entries"),
        (loop(tube={"qualifications": ["clean"]}), "machines/1/qualifications/0", "each sort"),
        (loop(*[{}] * 21, steps=LONG), "lots/20", "21,000 steps"),
        (loop(routes=[{"id": n, "steps": LONG} for n in range(101)]), "routes", "101,000 steps"),
    ],
)
def test_a_fault_is_named_at_its_place(instance, pointer, words):
    with pytest.raises(InputError) as refusal:
        read(instance)
    [fault] = refusal.value.errors
    assert fault.pointer == f"/instance/{pointer}"
    assert words in fault.detail


@pytest.mark.parametrize(
    ("ended", "release", "codes"),
    [(20, None, ["finished_after_release"]), (20, 20, []), (-5, None, [])],
)
def test_a_lot_that_is_released_before_it_has_finished_gets_a_warning(ended, release, codes):
    instance = loop(AT_20 | {"finished": {"10": ended}, "release": release})
    assert [warning.code for warning in check(instance, []).warnings] == codes


def test_delays_count_towards_an_overflow():
    with pytest.raises(InputError):
        read(loop(steps=[step | {"delay": 10**10} for step in LONG]))


@pytest.mark.parametrize("name", ["10", "horizon", "last_start_at"])
def test_a_step_may_have_finished_at_a_clock_time(name):
    lot = {"step": "20", "finished": {name: "2027-03-02 05:45"}}
    steps = [STEPS[0] | {"id": name}, STEPS[1]]
    zone = {"origin": "2027-03-02 06:00", "timezone": "Asia/Taipei"}
    assert read(loop(lot, steps=steps, links=[], **zone)).lots[0].finished == {name: -15}


def test_an_instance_survives_dumping_and_copying():
    request = parse(Request, {"instance": loop()})
    instance = request.instance
    assert parse(Request, request.model_dump(warnings="error")) == request
    assert AreaInstance.model_validate_json(instance.model_dump_json()) == instance
    [route] = instance.routes
    shorter = route.model_copy(update={"steps": route.steps[1:], "queue_times": []})
    assert shorter.positions == {"20": 0}
    assert instance.model_copy(update={"routes": [shorter]}).routes_by_id == {"gate": shorter}
