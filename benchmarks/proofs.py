"""Branch and price: how far it reaches, and whether its proofs are true.

python -m benchmarks.proofs reach [--limit 30] [--cases 3]
python -m benchmarks.proofs check [--seeds 4000]
"""

import argparse
import time
from statistics import median

import fabsched
from fabsched.lithography.generate import malapert_nattaf
from tests.fabsched.lithography.test_branch_and_price import check_proof

SIZES = [(100, 4, 5), (150, 5, 5), (40, 4, 6), (70, 4, 6), (40, 4, 8), (70, 5, 8)]
OBJECTIVES = {
    "lapses first": ["disqualifications", "completion_time"],
    "time first": [{"completion_time": 1, "disqualifications": 1}],
}


def reach(limit, cases):
    fabsched.warm_up()
    for size in SIZES:
        for name, objective in OBJECTIVES.items():
            seconds = []
            for seed in range(cases):
                instance = malapert_nattaf(*size, tightness=1 + seed % 3, seed=seed)["instance"]
                started = time.monotonic()
                result = fabsched.solve(instance, {"objective": objective, "time_limit": limit})
                if result.status == "optimal":
                    seconds.append(time.monotonic() - started)
            took = f", in a median of {median(seconds):.1f} s" if seconds else ""
            print("{} lots, {} machines, {} families,".format(*size), end=" ")
            print(f"{name}: {len(seconds)} of {cases} proven{took}", flush=True)


def check(seeds):
    for oracle, lots, count in (("enumeration", None, seeds), ("the slot model", 8, seeds // 10)):
        applied, closed = map(sum, zip(*(check_proof(s, lots) for s in range(count)), strict=True))
        print(f"no false bound in {applied} cases against {oracle}; {closed} proven in full")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["reach", "check"])
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--cases", type=int, default=3)
    parser.add_argument("--seeds", type=int, default=4000)
    args = parser.parse_args()
    if args.what == "reach":
        reach(args.limit, args.cases)
    else:
        check(args.seeds)


if __name__ == "__main__":
    main()
