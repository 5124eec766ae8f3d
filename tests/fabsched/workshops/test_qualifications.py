import pytest

from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute


def test_a_qualification_is_valid_until_its_threshold_and_not_a_microsecond_more():
    shop, later = Shop(), 90 + 1 / 60e6
    assert shop.pairs(90)["ma"].valid
    assert shop.pairs(90)["ma"].expires_at == minute(90)
    assert not shop.pairs(later)["ma"].valid
    assert shop.instance(later).machines[0].qualifications[0].idle_time == 100.001


def test_a_start_renews_even_a_lapsed_qualification_and_ages_the_others():
    shop = Shop()
    for number in range(3):
        shop.post(200 + number, "lot_started", lot=number, machine="m", family="a")
    pairs = shop.pairs(210)
    assert (pairs["ma"].valid, pairs["ma"].last_start_at) == (True, minute(202))
    assert (pairs["mb"].valid, pairs["mb"].idle_lots) == (False, 3)
    assert shop.instance(210).machines[0].current_family == "a"


@pytest.mark.parametrize("instance", [BAY, FURNACES])
def test_an_event_can_add_a_pair(instance):
    shop = Shop(instance).post(5, "qualified", machine="n", family="b")
    assert "nb" not in shop.pairs(4)
    assert shop.pairs(5)["nb"].last_start_at == minute(5)
