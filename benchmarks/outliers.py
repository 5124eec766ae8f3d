"""How much one extreme lot raises the completion time of all the others.

    python -m benchmarks.outliers [--lots 200] [--iterations 3000000] [--seeds 3]

Each outlier is compared with a mild lot that has the same best place: first, or last.
"""

import argparse
from copy import deepcopy
from statistics import fmean

import fabsched
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab

OUTLIERS = {
    "weight 999,999": ({"weight": 999_999}, {"weight": 40}),
    "duration 10^8": ({"processing_time": 10**8}, {"processing_time": 20_000}),
}


def with_lot(instance, fields, is_alone):
    instance = deepcopy(instance)
    family = instance["families"][0]["id"]
    if is_alone:
        for machine in instance["machines"]:
            machine.setdefault("qualifications", [each["id"] for each in instance["families"]])
        family, machine = "own", {"id": "own", "qualifications": ["own"]}
        instance["families"].append({"id": "own", "processing_time": 1800})
        instance["machines"].append(machine | ({"capacity": 1} if is_furnace(instance) else {}))
    instance["lots"].append({"id": "extra", "family": family, **fields})
    return instance


def is_furnace(instance):
    return instance["kind"] == "diffusion"


def cost_of_others(instance, objective, iterations, seeds):
    weights = {lot["id"]: lot["weight"] for lot in instance["lots"] if lot["id"] != "extra"}
    costs = []
    for seed in range(seeds):
        options = {"method": "search", "objective": objective, "iterations": iterations}
        result = fabsched.solve(instance, options | {"seed": seed, "threads": 1, "time_limit": 600})
        costs.append(sum(weights.get(row.lot, 0) * row.end for row in result.schedule))
    return fmean(costs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lots", type=int, default=200)
    parser.add_argument("--iterations", type=int, default=3_000_000)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    for generate in (fab, furnaces):
        instance = generate(args.lots, max(2, args.lots // 20), max(2, args.lots // 10))["instance"]
        for name, pair in OUTLIERS.items():
            # So long a lot outlasts every qualification, which changes what is best for the others.
            objective = ["completion_time"] if "duration" in name else None
            for is_alone in (True, False):
                extreme, mild = (
                    cost_of_others(
                        with_lot(instance, fields, is_alone), objective, args.iterations, args.seeds
                    )
                    for fields in pair
                )
                where = "alone on its machine" if is_alone else "sharing machines"
                print(f"{instance['kind']}, {name}, {where}: {extreme / mild - 1:+.2%}", flush=True)


if __name__ == "__main__":
    main()
