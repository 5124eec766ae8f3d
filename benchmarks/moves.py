"""The search's moves a second, compared with another checkout's in the same run.

    git worktree add ../before COMMIT
    python -m benchmarks.moves ../before

The two checkouts take turns on one thread, and the quickest turn of each counts.
"""

import argparse
from pathlib import Path

from benchmarks.checkouts import solve_seconds, timers
from fabsched.generate.diffusion import furnaces, ham_fowler_cakici
from fabsched.generate.lithography import cai, fab, malapert_nattaf

REQUESTS = [
    malapert_nattaf(60, 4, 5),
    cai(),
    fab(200, 10, 30),
    fab(2000, 50, 200),
    fab(2000, 50, 200, rules=True, reticles=True),
    ham_fowler_cakici(100, 3, 5),
    furnaces(1000, 20, 30),
]


def seconds_for(timer, request, moves):
    search = {"method": "search", "iterations": moves, "threads": 1, "time_limit": 600}
    options = request.get("options", {}) | search
    return solve_seconds(timer, request["instance"], options)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the checkout to compare with")
    parser.add_argument("--moves", type=int, default=2_000_000)
    parser.add_argument("--turns", type=int, default=3)
    args = parser.parse_args()
    with timers(args.other) as (here, there):
        for request in REQUESTS:
            turns = [
                [seconds_for(timer, request, args.moves) for timer in (here, there)]
                for _ in range(args.turns)
            ]
            own, other = (args.moves / min(seconds) for seconds in zip(*turns, strict=True))
            print(f"{request['name']}: {own:,.0f} a second, {own / other:.2f} times the other's")


if __name__ == "__main__":
    main()
