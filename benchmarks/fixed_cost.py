"""The processor time of a small solve that hardly searches, compared with another checkout's.

    git worktree add ../before COMMIT
    python -m benchmarks.fixed_cost ../before

The two checkouts take turns, and the quickest solve of each counts.
"""

import argparse
from pathlib import Path

from benchmarks.checkouts import solve_seconds, timers
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab

SOLVES_A_TURN = 5  # the first ones refill the processor's caches


def all_qualified(lots, machines, families):
    """A bay in mid-shift. Every machine runs every family, and no qualification lapses."""
    names = [f"F{n}" for n in range(families)]
    instance = {
        "kind": "lithography",
        "families": [
            {"id": name, "processing_time": 38.45 + n, "setup_time": 15}
            for n, name in enumerate(names)
        ],
        "machines": [
            {
                "id": f"M{n}",
                "qualifications": names,
                "available_at": 7 * n % 45,
                "current_family": names[7 * n % families],
            }
            for n in range(machines)
        ],
        "lots": [{"id": f"L{n}", "family": names[n % families]} for n in range(lots)],
    }
    return {"name": f"all-qualified-{lots}-{machines}-{families}", "instance": instance}


REQUESTS = [all_qualified(42, 40, 30), fab(42, 40, 10), furnaces(42, 40, 10)]


def seconds_for(timer, request, options):
    return min(solve_seconds(timer, request["instance"], options) for _ in range(SOLVES_A_TURN))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the checkout to compare with")
    parser.add_argument("--method", default="search")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--turns", type=int, default=15)
    args = parser.parse_args()
    options = {"method": args.method, "threads": args.threads, "iterations": 10}
    with timers(args.other) as (here, there):
        for request in REQUESTS:
            turns = [
                [seconds_for(timer, request, options) for timer in (here, there)]
                for _ in range(args.turns)
            ]
            own, other = (1000 * min(seconds) for seconds in zip(*turns, strict=True))
            print(f"{request['name']}: {own:.1f} ms, {own / other:.2f} of the other's {other:.1f}")


if __name__ == "__main__":
    main()
