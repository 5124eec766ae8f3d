import pytest

from fabsched import InputError
from fabsched.formats.kinds import KINDS
from fabsched.workshops import read_events
from fabsched.workshops.events.types import LotArrived
from tests.fabsched.workshops.shop import BAY, ORIGIN, Shop, minute


@pytest.mark.parametrize(
    ("event", "pointer", "words"),
    [
        ({"machine": "mm"}, "/0/machine", 'did you mean "m"'),
        ({"at": "2026-01-01T00:00:00Z"}, "/0/at", "before the workshop's origin"),
        ({"at": "2026-10-25T02:30:00"}, "/0/at", "ambiguous"),
        ({"at": "2026-03-29T02:30:00"}, "/0/at", "does not exist"),
        ({"type": "machine_dwn"}, "/0/type", 'did you mean "machine_down"'),
        ({"untill": 1}, "/0/untill", 'did you mean "until"'),
    ],
)
def test_what_cannot_be_a_fact_is_refused_with_a_pointer(event, pointer, words):
    down = {"id": 1, "type": "MACHINE_DOWN", "at": "2026-04-01T00:00:00", "machine": "m"}
    with pytest.raises(InputError) as refusal:
        read_events([down | event], Shop(timezone="europe/paris").workshop)
    [fault] = refusal.value.errors
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_timestamp_with_no_offset_is_read_in_the_timezone():
    shop = Shop(BAY | {"origin": "2026-03-02T07:00:00"}, timezone="Europe/Paris")
    assert shop.workshop.origin == ORIGIN
    assert shop.post("2026-03-02 07:10", "machine_up", machine="m").events[0].at == minute(10)


def test_a_stored_event_can_be_sent_again_after_its_machine_is_removed():
    shop = Shop(BAY | {"machines": BAY["machines"][:1]})
    event = {"id": "old", "type": "machine_up", "at": ORIGIN.isoformat(), "machine": "n"}
    assert read_events([event], shop.workshop, stored_among=set)[0].id == "old"


@pytest.mark.parametrize("kind", KINDS)
def test_an_arrival_can_give_every_field_of_a_lot(kind):
    assert KINDS[kind].adapter.lot.model_fields.keys() <= LotArrived.model_fields.keys()
