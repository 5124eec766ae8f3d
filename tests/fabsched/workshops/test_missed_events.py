import pytest

from tests.fabsched.workshops.shop import BAY, FURNACES, Shop


def with_starts(instance, **starts):
    shop = Shop(instance)
    for lot, at in starts.items():
        shop.post(at, "lot_started", lot=lot, family="a", machine="m")
    return shop


def states(shop, at):
    return {lot["lot"]: lot["state"] for lot in shop.sections(at)["lots"]}


def test_a_finish_ends_the_lots_that_started_before_on_that_machine():
    shop = with_starts(BAY, L1=0, L2=1, L3=29)
    shop.post(0, "lot_started", lot="elsewhere", family="a", machine="n")
    shop.post(31, "lot_finished", lot="L2")
    assert states(shop, 31).keys() == {"L3", "elsewhere"}


def test_in_diffusion_it_ends_only_earlier_batches():
    shop = with_starts(FURNACES, old=0, first=31, second=31.5, third=33)
    assert states(shop.post(63, "lot_finished", lot="third"), 63).keys() == {"first", "second"}


def test_the_lots_own_finish_then_changes_nothing():
    shop = with_starts(BAY, L1=0, L2=20).post(50, "lot_finished", lot="L2")
    shop.post(51, "lot_arrived", lot="L1", family="b").post(52, "lot_finished", lot="L1")
    assert (states(shop, 52), shop.warnings()) == ({"L1": "waiting"}, [])


def test_a_later_visit_finishes_as_usual():
    shop = with_starts(BAY, L1=0, L2=20).post(50, "lot_finished", lot="L2")
    shop.post(51, "lot_started", lot="L1", family="b", machine="m")
    assert states(shop.post(71, "lot_finished", lot="L1"), 71) == {}


def test_sequence_says_which_of_two_starts_in_one_second_came_before():
    shop = Shop()
    for number in (1, 2, 3):
        shop.post(0, "lot_started", lot=f"L{number}", family="a", machine="m", sequence=number)
    assert states(shop.post(30, "lot_finished", lot="L2"), 30).keys() == {"L3"}


def test_a_finish_with_no_start_ends_what_started_in_the_first_half_of_its_stay():
    shop = with_starts(BAY, before=11, after=40).post(10, "lot_arrived", lot="L1", family="a")
    assert states(shop.post(45, "lot_finished", lot="L1", machine="m"), 45) == {"after": "running"}


@pytest.mark.parametrize(
    ("kind", "fields", "code"),
    [
        ("lot_updated", {"lot": "nobody", "weight": 2}, "unknown_lot"),
        ("lot_held", {"lot": "nobody"}, "unknown_lot"),
        ("lot_finished", {"lot": "nobody"}, "unknown_lot"),
        ("lot_removed", {"lot": "L1", "step": "other"}, "unknown_lot"),
        ("lot_started", {"lot": "nobody", "machine": "m"}, "unknown_family"),
        ("lot_finished", {"lot": "L1"}, "finish_without_start"),
        ("lot_started", {"lot": "L1", "machine": "n"}, "unknown_reticle"),
        ("lot_started", {"lot": "L1", "machine": "n", "reticle": "R2"}, None),
        ("lot_started", {"lot": "L1", "machine": "m"}, None),
        ("lot_started", {"lot": "new", "family": "b", "machine": "m"}, None),
        ("lot_removed", {"lot": "L1"}, None),
    ],
)
def test_a_doubtful_event_gets_a_warning(kind, fields, code):
    families = [BAY["families"][0] | {"reticles": ["R1", "R2"]}, BAY["families"][1]]
    shop = Shop(
        BAY | {"families": families, "reticles": [{"id": "R1", "machine": "m"}, {"id": "R2"}]}
    )
    shop.post(0, "lot_arrived", lot="L1", family="a", step="1").post(5, kind, **fields)
    assert shop.warnings() == ([(1, code)] if code else [])


def test_opposite_events_at_one_instant_get_a_warning_unless_they_are_ordered():
    shop = Shop().post(5, "machine_down", machine="m").post(5, "machine_up", machine="m")
    shop.post(6, "machine_down", machine="m").post(6, "machine_up", machine="m", sequence=1)
    shop.post(7, "machine_down", machine="m").post(7, "machine_up", machine="n")
    assert shop.warnings() == [(0, "opposite_events")]
