"""What re-solving with foresight gains over first come first served, by the notice of arrivals.

    python -m benchmarks.gain --json gain.json --plot docs/explanation/gain.svg

Half of the runs play the built-in bay, and half a bay that their seed draws. Seeds under 200 have
served to choose the prices of rollouts.
"""

import argparse
import json
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from fabsched.simulation import LITHOGRAPHY_BAY, Scenario, play, workshop_of

BASELINE = "first come first served"
POLICIES = "re-solving", "weighted rule"
FIGURES = {
    "cycle_time": "Mean cycle time",
    "qual_runs": "Qual-runs",
    "waiting_p99": "99th percentile of waiting",
    "lapsed_at_end": "Lapsed at the end",
}


def drawn_bay(seed):
    """Five to nine machines and ten to sixteen families. Those in demand have more machines."""
    rng = random.Random(seed)
    listed, count = [[] for _ in range(rng.randint(5, 9))], rng.randint(10, 16)
    families = []
    for rank in range(count):
        families.append(
            {
                "id": f"F{rank}",
                "processing_time": rng.randint(20, 55),
                "setup_time": rng.randint(3, 10),
                "max_idle_time": rng.choice([360, 480, 600, 720]),
                "qual_run_time": rng.choice([20, 30, 40]),
                "metadata": {"demand": round(20 / (1 + 0.45 * rank))},
            }
        )
        machines = 4 if rank < 2 else 3 if rank < count / 2 else 2
        for own in sorted(listed, key=lambda own: len(own) + 2 * rng.random())[:machines]:
            own.append(f"F{rank}")
    machines = [{"id": f"M{n}", "qualifications": own} for n, own in enumerate(listed)]
    return {"instance": {"kind": "lithography", "families": families, "machines": machines}}


def play_seed(scenario, seed):
    bay = drawn_bay(seed) if seed % 2 else LITHOGRAPHY_BAY
    workshop = workshop_of(bay | {"foresight": 180})
    return {p: play(workshop, scenario, seed, p).model_dump() for p in (BASELINE, *POLICIES)}


def change(runs, policy, figure):
    """In per cent, of the means."""
    own, baseline = (fmean(run[p][figure] for run in runs) for p in (policy, BASELINE))
    return 100 * (own / baseline - 1)


def draw(by_notice, file):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3), layout="constrained")
    for axes, (name, title) in zip(figure.subplots(1, 3), FIGURES.items(), strict=False):
        axes.axhline(0, color="grey", linewidth=1, label=BASELINE)
        for policy in POLICIES:
            changes = [change(runs, policy, name) for runs in by_notice.values()]
            axes.plot(list(map(float, by_notice)), changes, "o-", label=policy)
        axes.set(title=title, xlabel="notice, minutes", ylabel="change, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fabsched"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notice", type=int, nargs="+", default=[0, 60, 120])
    parser.add_argument("--seed", type=int, default=200, help="the first")
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--days", type=float, default=5)
    parser.add_argument("--every", type=float, default=Scenario().every)
    parser.add_argument("--json", type=Path, help="where to keep every run")
    parser.add_argument("--plot", type=Path, help="needs matplotlib")
    args = parser.parse_args()
    seeds, by_notice = range(args.seed, args.seed + args.seeds), {}
    print(f"| notice | policy | {' | '.join(FIGURES.values())} | Cycle time, best and worst run |")
    with ProcessPoolExecutor() as pool:
        for notice in args.notice:
            scenario = Scenario(days=args.days, notice=notice, every=args.every)
            runs = by_notice[notice] = list(pool.map(play_seed, [scenario] * len(seeds), seeds))
            for policy in POLICIES:
                means = " | ".join(f"{change(runs, policy, name):+.1f}%" for name in FIGURES)
                each = [change([run], policy, "cycle_time") for run in runs]
                spread = f"{min(each):+.0f}%, {max(each):+.0f}%"
                print(f"| {notice} | {policy} | {means} | {spread} |", flush=True)
    if args.json:
        args.json.write_text(json.dumps(by_notice))
    if args.plot:
        draw(by_notice, args.plot)


if __name__ == "__main__":
    main()
