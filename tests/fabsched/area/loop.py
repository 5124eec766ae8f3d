"""A bench that cleans lots for a tube, which is not free until 400."""

from tests.support.runs import search

STEPS = [{"id": "10", "family": "clean"}, {"id": "20", "family": "oxide", "delay": 10}]
LINK = {"from": "10", "to": "20", "limit": 120}


def loop(*lots, tube=(), steps=STEPS, links=(LINK,), **fields):
    return {
        "kind": "area",
        "families": [
            {"id": "clean", "processing_time": 30},
            {"id": "oxide", "processing_time": 300},
        ],
        "machines": [
            {"id": "bench", "qualifications": ["clean"]},
            {"id": "tube", "capacity": 4, "available_at": 400, "qualifications": ["oxide"]}
            | dict(tube),
        ],
        "routes": [{"id": "gate", "steps": steps, "queue_times": list(links)}],
        "lots": [{"id": f"L{n}", "route": "gate"} | lot for n, lot in enumerate(lots or [{}], 1)],
    } | fields


def row(step, start, lot="L1"):
    return {
        "lot": lot,
        "step": step,
        "machine": "tube" if step == "20" else "bench",
        "start": start,
    }


def solved(instance, **options):
    return search(instance, iterations=2_000, **options)


def rows_of(problem, schedule):
    return [
        {
            "lot": problem.operations[operation].lot,
            "step": problem.operations[operation].step,
            "machine": problem.machines[machine].id,
            "start": problem.units.time.amount(start),
            "reticle": None if reticle is None else problem.reticles[reticle].id,
        }
        for operation, machine, start, reticle in schedule
    ]
