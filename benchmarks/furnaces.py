"""Furnaces with lots of one size: ten seconds against longer runs, and time and memory at scale.

python -m benchmarks.furnaces
"""

import resource
import time

import fabsched
from fabsched.diffusion.generate import furnaces

SIZES = [(180, 3, 4), (240, 4, 6), (300, 5, 10)]
SHORT_SECONDS, LONG_SECONDS = 10, 40


def compare_with_a_long_run(lots: int, machines: int, families: int) -> None:
    instance = furnaces(lots, machines, families, seed=7)["instance"]
    short = fabsched.solve(instance, {"time_limit": SHORT_SECONDS}).score[-1]
    long = fabsched.solve(instance, {"time_limit": LONG_SECONDS, "seed": 1}).score[-1]
    print(f"{lots} lots, {machines} furnaces: {short / min(short, long) - 1:.2%} above the best")


def measure_at_scale() -> None:
    instance = furnaces(2000, 50, 30)["instance"]
    dispatched = fabsched.solve(instance, {"method": "search", "iterations": 0})
    started = time.monotonic()
    result = fabsched.solve(instance, {"time_limit": SHORT_SECONDS})
    share = (time.monotonic() - started) / SHORT_SECONDS
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(
        f"2,000 lots, 50 furnaces: {len(result.schedule)} scheduled in {share:.0%} of the limit "
        f"and {megabytes} MB, {1 - result.score[-1] / dispatched.score[-1]:.1%} below dispatch"
    )


if __name__ == "__main__":
    fabsched.warm_up()
    for size in SIZES:
        compare_with_a_long_run(*size)
    measure_at_scale()
