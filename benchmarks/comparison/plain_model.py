"""What one would write with PyJobShop for a bay with setups and no thresholds."""

import time
from itertools import permutations

from pyjobshop import Model

from fabsched.schema.reading import Document


def solve_plainly(instance: Document, limit: float, cores: int) -> tuple[list[Document], bool]:
    """The rows, and whether they are proven optimal. Building counts against the limit."""
    deadline = time.monotonic() + limit
    lots = [
        (f"{family['id']}#{number}", family)
        for family in instance["families"]
        for number in range(1, family["lot_count"] + 1)
    ]
    model = _model([family for _, family in lots], instance["machines"])
    seconds = max(deadline - time.monotonic(), 0.01)
    result = model.solve(time_limit=seconds, display=False, num_workers=cores)
    rows = [
        {"lot": lot, "machine": instance["machines"][task.resources[0]]["id"], "start": task.start}
        for (lot, _), task in zip(lots, result.best.tasks, strict=False)  # no tasks: none found
    ]
    return rows, result.status == "Optimal"


def _model(family_of_each_lot: list[Document], machines: list[Document]) -> Model:
    model = Model()
    tasks = [(model.add_task(model.add_job()), family) for family in family_of_each_lot]
    for machine in machines:
        resource = model.add_machine()
        qualified = [pair for pair in tasks if pair[1]["id"] in machine["qualifications"]]
        for task, family in qualified:
            model.add_mode(task, resource, family["processing_time"])
        for (before, last_family), (after, family) in permutations(qualified, 2):
            if family is not last_family:
                model.add_setup_time(resource, before, after, family["setup_time"])
    model.set_objective(weight_total_flow_time=1)
    return model
