"""What a second thread is worth: two threads against one that gets as long, and 1.7 times as long.

The figures are the objective's mean over the seeds, against that of one thread in the shorter time.
"""

import argparse
from statistics import fmean

import fabsched
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab

SEED = 77  # of the cases; it never served for tuning
TIME = {"completion_time": 1, "tardiness": 3}
LAPSES = TIME | {"disqualifications": 50_000}
CASES = {
    "bay": (fab(2000, 50, 200, SEED), {"completion_time": 1, "disqualifications": 50_000}),
    "bay with all rules": (fab(2000, 50, 200, SEED, rules=True), LAPSES),
    "and reticles": (fab(2000, 50, 200, SEED, rules=True, reticles=True), LAPSES),
    "furnaces": (furnaces(1000, 40, 60, SEED, rules=True), TIME),
}


def mean_value(request, weights, seeds, **options):
    options |= {"method": "search", "objective": [weights]}
    results = (fabsched.solve(request["instance"], options | {"seed": n}) for n in range(seeds))
    return fmean(result.score[-1] for result in results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=4)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    fabsched.warm_up()
    print("| case | one thread, 1.7 times as long | two threads |\n| --- | --- | --- |")
    for name, case in CASES.items():
        alone, longer, shared = (
            mean_value(*case, arguments.seeds, threads=threads, time_limit=factor * arguments.limit)
            for threads, factor in [(1, 1), (1, 1.7), (2, 1)]
        )
        print(f"| {name} | {longer / alone - 1:+.2%} | {shared / alone - 1:+.2%} |", flush=True)


if __name__ == "__main__":
    main()
