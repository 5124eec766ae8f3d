"""Gives how far the lower bound is below known values, with no long search: a row for each file.

The files are those of `known_values.py`. A short search stands for the start of a solve, and the
capacity bound then gets the processor time that the solve would give it.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import mean

import fabsched
from fabsched.capacity import raise_floors
from fabsched.methods.area import search
from fabsched.methods.bounding import SHARE
from fabsched.run.budget import Budget
from tests.support.runs import run_of

ITERATIONS = 200_000


def measure(case, limit):
    """The last level's gap in percent, without the capacity bound and with it, and the seconds."""
    run, known = run_of(case["request"], threads=1, iterations=ITERATIONS), case["best_known"]
    search(run)
    first, started = run.first_bound, time.thread_time()
    raise_floors(run, Budget(SHARE * limit, is_repeatable=False, is_over=lambda: False))
    seconds = time.thread_time() - started
    before, after = map(run.problem.objective.in_user_units, (first, run.first_bound))
    if after[0] == known[0]:
        assert all(own <= most for own, most in zip(after, known, strict=True)), case["name"]
    return *(100 * (known[-1] - own[-1]) / (known[-1] or 1) for own in (before, after)), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--limit", type=float, default=10, help="Seconds a solve.")
    arguments = parser.parse_args()
    fabsched.warm_up()
    print("| set | cases | first bound | capacity bound | at worst | seconds |")
    print("|---|---|---|---|---|---|")
    for file in arguments.files:
        cases = map(json.loads, file.read_text().splitlines())
        before, after, seconds = zip(*(measure(c, arguments.limit) for c in cases), strict=True)
        gaps = " | ".join(f"{gap:.2f}%" for gap in (mean(before), mean(after), max(after)))
        print(f"| {file.stem} | {len(after)} | {gaps} | {mean(seconds):.2f} |", flush=True)


if __name__ == "__main__":
    main()
