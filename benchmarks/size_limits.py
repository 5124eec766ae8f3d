"""How long after its time limit, or after a cancel, a request at the size limits ends.

    python -m benchmarks.size_limits
    python -m benchmarks.size_limits reticle --method cp-sat --threads 1 16 --cancel

Reading the request is not timed. On a busy computer, `--cpu` runs the solve by the processor's
clock, as if it had one core to itself.
"""

import argparse
import time
from itertools import product
from random import Random

import fabsched
from fabsched.api.warming_up import warm_up_kind
from fabsched.formats.lithography import MOST_TABLE_GROUPS
from fabsched.schema.instance import MOST_FAMILIES, MOST_LOTS, MOST_MACHINES

MOST_WINDOWS = MOST_STEPS = 1_000


def shop(kind, machines=MOST_MACHINES, families=100, listed=20, lots=MOST_LOTS):
    """Unlike lots with dates. Each machine lists `listed` families."""
    draw, names = Random(0).randint, [f"F{n}" for n in range(families)]
    span = 20 * lots // machines
    instance = {
        "kind": kind,
        "families": [{"id": name, "processing_time": draw(20, 60)} for name in names],
        "machines": [
            {
                "id": f"M{m}",
                "qualifications": [names[(m * listed + n) % families] for n in range(listed)],
            }
            for m in range(machines)
        ],
        "lots": [
            {
                "id": f"L{n}",
                "family": names[n % families],
                "weight": draw(1, 9),
                "release": (release := draw(0, span)),
                "due": release + draw(60, 60 + span),
            }
            for n in range(lots)
        ],
    }
    if kind == "diffusion":
        each(instance, "machines", lambda n: {"capacity": 150})
        return each(instance, "lots", lambda n: {"size": draw(10, 25)})
    return each(instance, "families", lambda n: {"setup_time": draw(1, 15)})


def bay(**sizes):
    return shop("lithography", **sizes)


def furnaces(**sizes):
    return shop("diffusion", **sizes)


def area(steps=10, **sizes):
    """Every fifth family runs in batches, and a link leads to each step but the first."""
    instance = shop("area", lots=MOST_LOTS // steps, **sizes)
    families, routes = len(instance["families"]), min(20, len(instance["lots"]))
    for number, machine in enumerate(instance["machines"]):
        batches = number // 5 % 5 == 0
        listed = [name for name in machine["qualifications"] if (int(name[1:]) % 5 == 0) == batches]
        machine.update(qualifications=listed, capacity=4 if batches else None)
    instance["routes"] = [
        {
            "id": f"R{r}",
            "steps": [
                {"id": f"{s}", "family": f"F{(r * steps + s) % families}"} for s in range(steps)
            ],
            "queue_times": [
                {"from": f"{s - 1}", "to": f"{s}", "limit": 120} for s in range(1, steps)
            ],
        }
        for r in range(routes)
    ]
    return each(instance, "lots", lambda n: {"family": None, "route": f"R{n % routes}"})


def each(instance, part, fields):
    for number, item in enumerate(instance[part]):
        item.update(fields(number))
    return instance


def with_reticles(instance, count, copies=1):
    instance.update(reticles=[{"id": f"R{n}"} for n in range(count)], reticle_transfer_time=5)
    return each(
        instance, "lots", lambda n: {"reticles": [f"R{(n + c) % count}" for c in range(copies)]}
    )


def with_tables(instance, groups):
    """Each machine's has every change among that many groups."""
    draw, known = Random(1).randint, min(len(instance["families"]), MOST_TABLE_GROUPS)

    def table(number):
        names = [f"F{(number * groups + n) % known}" for n in range(groups)]
        return {"setup_times": {a: {b: draw(1, 30) for b in names if b != a} for a in names}}

    return each(instance, "machines", table)


def with_dedication(instance):
    sample, ids = Random(2).sample, [machine["id"] for machine in instance["machines"]]
    return each(instance, "lots", lambda n: {"machines": sample(ids, 30)})


def with_downtime(instance):
    def windows(number):
        starts = range(number, number + 200 * MOST_WINDOWS, 200)
        return {"downtime": [{"start": start, "end": start + 10} for start in starts]}

    return each(instance, "machines", windows)


def with_thresholds(instance):
    def limits(number):
        return {"max_idle_time": 300, "max_idle_lots": 12, "qual_run_time": number % 2 * 9 or None}

    return each(instance, "families", limits)


def with_minimum(instance):
    return each(instance, "families", lambda n: {"min_batch_size": 100, "max_batch_wait": 200})


INSTANCES = {
    "bay, plain": bay,
    "bay, one machine": lambda: bay(machines=1, listed=100),
    "bay, 5,000 families": lambda: bay(families=MOST_FAMILIES, listed=100),
    "bay, a reticle a lot": lambda: with_reticles(bay(), MOST_LOTS),
    "bay, 50 reticles": lambda: with_reticles(bay(), 50, copies=2),
    "bay, tables": lambda: with_tables(bay(families=500, listed=30), 30),
    "bay, dedication": lambda: with_dedication(bay()),
    "bay, downtime": lambda: with_downtime(bay()),
    "bay, thresholds": lambda: with_thresholds(bay()),
    "bay, horizon": lambda: bay() | {"horizon": 600},
    "bay, a million qualifications": lambda: bay(families=MOST_FAMILIES, listed=2_000),
    "furnaces, plain": furnaces,
    "furnaces, one machine": lambda: furnaces(machines=1, listed=100),
    "furnaces, one family": lambda: furnaces(families=1, listed=1),
    "furnaces, 5,000 families": lambda: each(
        furnaces(families=MOST_FAMILIES), "machines", lambda n: {"qualifications": None}
    ),
    "furnaces, dedication": lambda: with_dedication(furnaces()),
    "furnaces, downtime": lambda: with_downtime(furnaces()),
    "furnaces, minimum": lambda: with_minimum(furnaces()),
    "furnaces, horizon": lambda: furnaces(machines=100) | {"horizon": 600},
    "area, plain": area,
    "area, long routes": lambda: area(steps=MOST_STEPS),
    "area, 25 machines": lambda: area(machines=25),
    "area, tables": lambda: with_tables(area(families=500, listed=25), 30),
    "area, horizon": lambda: area() | {"horizon": 500},
}
STARTS = {
    "cold": lambda rows: {},
    "warm": lambda rows: {"start_from": rows},
    "frozen": lambda rows: {"start_from": rows, "frozen": first_half(rows)},
}


def first_half(rows):
    return sorted(rows, key=lambda row: row.start)[: len(rows) // 2]


def overrun(instance, options, seconds, is_cancelled, **starts):
    """The seconds past the time limit or the cancel, and the result."""
    before = time.monotonic()
    request = fabsched.Request(instance=instance, options=options)
    began = 2 * time.monotonic() - before  # `solve` begins by reading the request again.

    def should_stop():
        return is_cancelled and time.monotonic() > began + seconds

    result = fabsched.solve(request, should_stop=should_stop, **starts)
    return time.monotonic() - began - seconds, result


def measure(name, args):
    instance = fabsched.Request.model_validate({"instance": INSTANCES[name]()}).instance
    warm_up_kind(instance.kind)
    rows = fabsched.solve(instance, {"time_limit": 0.1}).schedule if args.start != "cold" else []
    for method, threads in product(args.method, args.threads):
        options = {
            "method": method,
            "threads": threads,
            "time_limit": 3600 if args.cancel else args.seconds,
            "trade_off": ["tardiness", "makespan"] if args.trade_off else None,
        }
        starts = STARTS[args.start](rows)
        over, result = overrun(instance, options, args.seconds, args.cancel, **starts)
        is_warned = any(warning.code == "time_limit_too_short" for warning in result.warnings)
        cells = name, method, threads, f"{over:+.1f}", len(result.schedule), "yes" * is_warned
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""], help="only cases with one in their name")
    parser.add_argument("--seconds", type=float, default=1, help="until the limit or the cancel")
    parser.add_argument("--method", nargs="+", default=["auto", "search", "cp-sat"])
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2, 16])
    parser.add_argument("--start", choices=STARTS, default="cold")
    parser.add_argument("--trade-off", action="store_true")
    parser.add_argument("--cancel", action="store_true")
    parser.add_argument("--cpu", action="store_true")
    args = parser.parse_args()
    if args.cpu:
        time.monotonic = time.process_time
    print("| Case | Method | Threads | Seconds over | Rows | Warned |\n|---|---|---|---|---|---|")
    for name in INSTANCES:
        if any(word in name for word in args.words):
            measure(name, args)


if __name__ == "__main__":
    main()
