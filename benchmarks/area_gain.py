"""Breaches against cycle time in two areas, for the rules and for re-solving at several margins.

    python -m benchmarks.area_gain

Seeds under 100 of both areas have served for tuning.
"""

import argparse
from collections import defaultdict
from statistics import fmean

from fabsched.simulation import FURNACE_AREA, Scenario, workshop_of
from fabsched.simulation.draws import random_days
from fabsched.simulation.playing import (
    AREA_RULES,
    CAPPED,
    FIRST_COME,
    RE_SOLVING,
    best_capped,
    capped_runs,
    run,
)

FIGURES = "queue_time_breaches", "queue_time_overrun", "cycle_time", "moves"


def route(name, families, links, demand):
    return {
        "id": name,
        "steps": [{"id": family, "family": family, "delay": 10} for family in families],
        "queue_times": [{"from": a, "to": b, "limit": limit} for a, b, limit in links],
        "metadata": {"demand": demand},
    }


# Serial benches with setups, larger tubes, a chain of links and a link that spans a step.
GATE_AREA = {
    "instance": {
        "kind": "area",
        "families": [
            {"id": "rca", "processing_time": 20, "setup_time": 5},
            {"id": "dip", "processing_time": 15, "setup_time": 5},
            {"id": "inspect", "processing_time": 12},
            {"id": "gate", "processing_time": 200, "min_batch_size": 3, "max_batch_wait": 90},
            {"id": "poly", "processing_time": 220, "min_batch_size": 3, "max_batch_wait": 90},
            {"id": "liner", "processing_time": 280, "min_batch_size": 3, "max_batch_wait": 90},
        ],
        "machines": [
            {"id": "wet1", "qualifications": ["rca", "dip"]},
            {"id": "wet2", "qualifications": ["rca", "dip"]},
            {"id": "scope", "qualifications": ["inspect"]},
            {"id": "tube1", "capacity": 5, "qualifications": ["gate", "liner"]},
            {"id": "tube2", "capacity": 5, "qualifications": ["gate", "liner"]},
            {"id": "tube3", "capacity": 5, "qualifications": ["poly", "liner"]},
            {"id": "tube4", "capacity": 5, "qualifications": ["poly"]},
        ],
        "routes": [
            route(
                "stack", ["rca", "gate", "poly"], [("rca", "gate", 150), ("gate", "poly", 240)], 3
            ),
            route("trench", ["dip", "inspect", "liner"], [("dip", "liner", 180)], 2),
        ],
    }
}
AREAS = {"built-in": FURNACE_AREA, "gate": GATE_AREA}


def play_seed(area, scenario, seed, margins):
    """The capped rule is tuned anew against each margin."""
    days = random_days(workshop_of(area), scenario, seed)
    yield from ((rule, run(days, scenario, rule)) for rule in AREA_RULES)
    capped = capped_runs(days, scenario)
    for margin in margins:
        workshop = workshop_of(area | {"queue_time_margin": margin})
        own = run(days._replace(workshop=workshop), scenario, RE_SOLVING)
        yield f"{RE_SOLVING}, margin {margin}", own
        yield (
            f"{CAPPED} against margin {margin}",
            best_capped(capped, own.metrics.queue_time_breaches),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", nargs="+", choices=AREAS, default=list(AREAS))
    parser.add_argument("--margins", type=int, nargs="*", default=[0, 40, 80])
    parser.add_argument("--seed", type=int, default=100, help="the first")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--days", type=float, default=3)
    parser.add_argument("--notice", type=float, default=Scenario().notice)
    args = parser.parse_args()
    scenario = Scenario(days=args.days, notice=args.notice)
    print(f"| area | policy | {' | '.join(FIGURES)} | breaches by seed |")
    for name in args.areas:
        runs = defaultdict(list)
        for seed in range(args.seed, args.seed + args.seeds):
            for policy, one in play_seed(AREAS[name], scenario, seed, args.margins):
                runs[policy].append(one.metrics.model_dump())
        means = {p: [fmean(one[f] for one in own) for f in FIGURES] for p, own in runs.items()}
        for policy, own in means.items():
            pairs = zip(own, means[FIRST_COME], strict=True)
            cells = (f"{mean:.1f} ({mean / (base or 1) - 1:+.1%})" for mean, base in pairs)
            each = ", ".join(f"{one[FIGURES[0]]:g}" for one in runs[policy])
            print(f"| {name} | {policy} | {' | '.join(cells)} | {each} |", flush=True)


if __name__ == "__main__":
    main()
