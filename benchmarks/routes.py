"""Areas: `auto` beside PyJobShop on flexible job shops, and its time and memory on large areas.

python -m benchmarks.routes [--quick] [--limit 6]

PyJobShop has no limit that may be breached, so it must keep every link. Here it always can, by
holding lots back. Its clock starts once its model is stated; `fabsched.check` scores both sides.
"""

import argparse
from itertools import pairwise, permutations
from math import ceil
from random import Random

from pyjobshop import Model

import fabsched
from benchmarks.comparison.growth import PATIENCE, footprint_of
from benchmarks.comparison.isolation import SolverProcess
from benchmarks.comparison.racing import LOADING_PATIENCE
from fabsched.generate.area import area
from fabsched.run.container import usable_cores
from fabsched.schema.reading import Document

STEPS_A_ROUTE, ROUTES, FAMILIES = 6, 5, 12
# Lots, machines, rules and the metric.
RACES = [
    (20, 6, (), "makespan"),
    (100, 15, (), "makespan"),
    (30, 8, ("delays",), "completion_time"),
    (20, 6, ("delays", "setups"), "makespan"),
    (30, 8, ("delays", "links"), "completion_time"),
    (30, 8, ("delays", "setups", "links"), "completion_time"),
]
LARGE_STEPS = 2_000, 20_000


def job_shop(lots: int, machines: int, rules: tuple[str, ...], seed: int) -> Document:
    """Each family runs on up to three machines, at speeds of their own."""
    random = Random(seed)
    families = [
        {
            "id": f"f{n}",
            "processing_time": random.randint(10, 60),
            "setup_time": random.randint(2, 12) * ("setups" in rules),
        }
        for n in range(FAMILIES)
    ]
    fleet: list[Document] = [{"id": f"m{n}", "qualifications": []} for n in range(machines)]
    for family in families:
        for machine in random.sample(fleet, random.randint(2, 3)):
            time = round(family["processing_time"] * random.uniform(0.8, 1.3))
            machine["qualifications"].append({"family": family["id"], "processing_time": time})
    routes = [_route(random, f"r{n}", families, rules) for n in range(ROUTES)]
    return {
        "kind": "area",
        "families": families,
        "machines": fleet,
        "routes": routes,
        "lots": [
            {"id": f"L{n}", "route": random.choice(routes)["id"], "weight": random.randint(1, 3)}
            for n in range(lots)
        ],
    }


def _route(random: Random, name: str, families: list[Document], rules: tuple[str, ...]) -> Document:
    steps = [
        {"id": f"s{n}", "family": own["id"], "delay": random.randint(0, 10) * ("delays" in rules)}
        for n, own in enumerate(random.sample(families, STEPS_A_ROUTE))
    ]
    links = [
        {"from": source["id"], "to": to["id"], "limit": random.randint(20, 60)}
        for source, to in pairwise(steps)
        if "links" in rules and random.random() < 0.4
    ]
    return {"id": name, "steps": steps, "queue_times": links}


def solve_with_pyjobshop(instance: Document, metric: str, limit: float) -> list[Document]:
    """The rows; none if it found no schedule."""
    model, routes = Model(), {route["id"]: route for route in instance["routes"]}
    visits = []
    for lot in instance["lots"]:
        job, route = model.add_job(lot["weight"]), routes[lot["route"]]
        tasks = {step["id"]: model.add_task(job) for step in route["steps"]}
        visits += [(lot, step, tasks[step["id"]]) for step in route["steps"]]
        for before, after in pairwise(route["steps"]):
            model.add_end_before_start(tasks[before["id"]], tasks[after["id"]], after["delay"])
        for link in route["queue_times"]:
            model.add_start_before_end(tasks[link["to"]], tasks[link["from"]], -link["limit"])
    setups = {family["id"]: family["setup_time"] for family in instance["families"]}
    for machine in instance["machines"]:
        resource = model.add_machine()
        times = {pair["family"]: pair["processing_time"] for pair in machine["qualifications"]}
        own = [(task, step["family"]) for _, step, task in visits if step["family"] in times]
        for task, family in own:
            model.add_mode(task, resource, times[family])
        for (before, last_family), (after, family) in permutations(own, 2):
            if family != last_family and setups[family]:
                model.add_setup_time(resource, before, after, setups[family])
    model.set_objective(
        **{"weight_makespan" if metric == "makespan" else "weight_total_flow_time": 1}
    )
    best = model.solve(time_limit=limit, display=False, num_workers=usable_cores()).best
    names = [machine["id"] for machine in instance["machines"]]
    return [
        {
            "lot": lot["id"],
            "step": step["id"],
            "machine": names[run.resources[0]],
            "start": run.start,
        }
        for (lot, step, _), run in zip(visits, best.tasks, strict=False)
    ]


def race(races: list[tuple[int, int, tuple[str, ...], str]], limit: float) -> None:
    print(f"| steps | rules | metric | `auto`, {limit:g} s | its bound | PyJobShop | ratio |")
    print("| --- " * 7 + "|")
    for seed, (lots, machines, rules, metric) in enumerate(races):
        instance = job_shop(lots, machines, rules, seed)
        options = {"objective": ["queue_time_breaches", metric], "time_limit": limit}
        result = fabsched.solve(instance, options)
        ours = _value(instance, result.schedule, metric)
        theirs = _value(instance, solve_with_pyjobshop(instance, metric, limit), metric)
        ratio = f"{ours / theirs:.3f}" if ours and theirs else ""
        cells = [lots * STEPS_A_ROUTE, ", ".join(rules) or "routes", metric]
        cells += [ours or "none", result.lower_bound[-1], theirs or "none", ratio]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def _value(instance: Document, rows: list, metric: str) -> float | None:
    """None unless the schedule holds every step and keeps every link."""
    verdict = fabsched.check(instance, rows)
    if verdict.violations:
        raise RuntimeError(verdict.violations[0].detail)
    is_whole = not (verdict.metrics.unscheduled_lots or verdict.metrics.queue_time_breaches)
    return getattr(verdict.metrics, metric) if is_whole else None


def large_area(steps: int) -> Document:
    """With every sort of machine and rule, and about this many steps left to run."""
    share_left = 0.97 if steps > LARGE_STEPS[0] else 0.9
    return area(ceil(steps / 7 / share_left), rules=True, lithography=True)


def measure_growth(limit: float) -> None:
    print(f"\n| steps planned | first schedule | answer, limit {limit:g} s | peak memory |")
    print("| --- " * 4 + "|")
    for steps in LARGE_STEPS:
        with SolverProcess() as process:
            own = process.call(limit + PATIENCE, footprint_of, large_area(steps), limit)
        times = f"{own.first_schedule_seconds:.2f} s | {own.seconds:.2f} s"
        print(f"| {own.scheduled:,} | {times} | {own.megabytes} MB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two races, and short limits")
    parser.add_argument("--limit", type=float, help="seconds for each solve (6; quick: 1)")
    flags = parser.parse_args()
    limit = flags.limit or (1 if flags.quick else 6)
    with SolverProcess() as process:  # Compiling would count in the first size's memory.
        process.call(LOADING_PATIENCE, fabsched.warm_up)
    race([RACES[0], RACES[-1]] if flags.quick else RACES, limit)
    measure_growth(3 * limit)


if __name__ == "__main__":
    main()
