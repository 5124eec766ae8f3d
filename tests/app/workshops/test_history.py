from concurrent.futures import ThreadPoolExecutor

import pytest

from fabsched.workshops import Conflict, Definition
from tests.app.shopfloor import arrival, definition


@pytest.fixture
def store(backend):
    backend.workshops.put("w", Definition(**definition()))
    return backend.workshops


def test_of_rival_lists_one_is_stored_whole_and_the_rest_not_at_all(backend, store):
    def report(number):
        try:
            return backend.event_log.report(
                "w", [arrival(f"own{number}"), arrival("shared", number)]
            ).accepted
        except Conflict:
            return 0

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(report, range(4))) == [0, 0, 0, 2]
    assert (
        backend.event_log.report("w", [arrival(f"own{number}") for number in range(4)]).accepted
        == 3
    )


def test_a_workshop_that_several_create_at_once_is_new_once(backend):
    with ThreadPoolExecutor(4) as pool:
        puts = pool.map(backend.workshops.put, "wwww", [Definition(**definition())] * 4)
    assert sum(is_new for _, is_new in puts) == 1
