import random

from fabsched.model.calendar import Calendar
from tests.support.seeds import over_seeds


def test_windows_are_sorted_and_merged_and_past_ones_dropped():
    calendar = Calendar.of(5, [(20, 30), (0, 5), (10, 20), (40, 50), (42, 44)])
    assert calendar.downtime == ((10, 30), (40, 50))
    assert [calendar.up_since(time) for time in (7, 30, 39, 60)] == [5, 30, 30, 50]


@over_seeds(300)
def test_the_earliest_fit_may_touch_a_window_but_not_overlap_it(seed):
    rng = random.Random(seed)
    windows = [(start, start + rng.randint(1, 6)) for start in rng.sample(range(30), 4)]
    available_at, begin, length = rng.randint(0, 9), rng.randint(0, 30), rng.randint(1, 8)
    fits = (
        time
        for time in range(max(available_at, begin), 50)
        if all(time + length <= start or end <= time for start, end in windows)
    )
    assert Calendar.of(available_at, windows).earliest_fit(begin, length) == next(fits)
