"""Branch and price: how far it reaches, and whether its proofs are true.

python -m benchmarks.proofs design [--limit 30]
python -m benchmarks.proofs reach [--limit 30] [--cases 3]
python -m benchmarks.proofs check [--seeds 4000]
"""

import argparse
from itertools import product
from statistics import mean, median

import fabsched
from fabsched.generate.lithography import malapert_nattaf
from tests.fabsched.lithography.test_branch_and_price import check_proof

# Lots, machines and families of Malapert and Nattaf's 19 classes.
DESIGN = [
    *[(20, 3, 4), (20, 3, 5), (20, 4, 2), (20, 4, 3), (20, 4, 4), (20, 4, 5), (30, 3, 2)],
    *[(30, 3, 3), (30, 3, 4), (30, 3, 5), (30, 4, 4), (30, 5, 5), (40, 3, 3), (50, 3, 3)],
    *[(60, 3, 4), (60, 3, 5), (70, 3, 5), (70, 4, 4), (70, 4, 5)],
]
SIZES = [(100, 4, 5), (150, 5, 5), (40, 4, 6), (70, 4, 6), (40, 4, 8), (70, 5, 8)]
OBJECTIVES = {
    "lapses first": ["disqualifications", "completion_time"],
    "time first": [{"completion_time": 1, "disqualifications": 1}],
}


def proof_times(cases, objective, limit):
    """The seconds of those that were proven. A case is a size, a tightness and a seed."""
    fabsched.warm_up()
    options = {"objective": objective, "time_limit": limit}
    instances = (malapert_nattaf(*size, *rest)["instance"] for size, *rest in cases)
    results = (fabsched.solve(instance, options) for instance in instances)
    return [result.run_time for result in results if result.status == "optimal"]


def design(limit):
    cases = [(*case, seed) for seed, case in enumerate(product(DESIGN, (1, 2, 3)))]
    for name, objective in OBJECTIVES.items():
        seconds = proof_times(cases, objective, limit)
        print(f"{name}: {len(seconds)} of {len(cases)} proven, in a mean of {mean(seconds):.1f} s")


def reach(limit, cases):
    for size in SIZES:
        for name, objective in OBJECTIVES.items():
            seconds = proof_times([(size, 1 + n % 3, n) for n in range(cases)], objective, limit)
            took = f", in a median of {median(seconds):.1f} s" if seconds else ""
            print("{} lots, {} machines, {} families,".format(*size), end=" ")
            print(f"{name}: {len(seconds)} of {cases} proven{took}", flush=True)


def check(seeds):
    for oracle, lots, count in (("enumeration", None, seeds), ("the slot model", 8, seeds // 10)):
        applied, closed = map(sum, zip(*(check_proof(s, lots) for s in range(count)), strict=True))
        print(f"no false bound in {applied} cases against {oracle}; {closed} proven in full")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["design", "reach", "check"])
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--cases", type=int, default=3)
    parser.add_argument("--seeds", type=int, default=4000)
    args = parser.parse_args()
    if args.what == "design":
        design(args.limit)
    elif args.what == "reach":
        reach(args.limit, args.cases)
    else:
        check(args.seeds)


if __name__ == "__main__":
    main()
