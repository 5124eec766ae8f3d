"""The epsilon-constraint method: exact models find the points that no weighted sum reaches."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ortools.sat.python import cp_model

from fabsched.exact import batch, routes, serial
from fabsched.exact.cpsat import SOLVED, Formulation, solve_once, total
from fabsched.methods.trade_off.front import NO_LIMIT, Box, Front
from fabsched.model.objective import Objective
from fabsched.model.placements import Schedule
from fabsched.model.support import LEADER_MODEL, SLOT_MODEL
from fabsched.run.run import OutOfTime, Run
from fabsched.run.solution import Solution

# A left shift can raise only these. One that adds no lapse adds no qual-run either.
HARMED_BY_A_SHIFT = "disqualifications", "overhead_time"


def exact_model(run: Run) -> Formulation | None:
    """One that has the metrics of the run's objective, if the time and the memory allow it."""
    with suppress(OutOfTime):
        if run.problem.features <= SLOT_MODEL:
            return serial.general_model(run)
        if run.problem.features <= LEADER_MODEL:
            return batch.general_model(run)
        return routes.general_model(run)
    return None


def close_boxes(
    run: Run, model: Formulation, front: Front, keep: Callable[[Solution], None]
) -> None:
    """Find a point in each open box of the front, or prove it empty, until the run stops.

    The run serves as a clock. It is offered nothing, or it would stop at its own optimum.
    """
    with suppress(OutOfTime):
        while boxes := front.open_boxes():
            box = boxes[0]
            for axis in range(2):  # The least of the first metric, and with that of the second.
                schedule, least = _minimise(run, model, front, box, axis)
                if schedule is not None:
                    keep(_shifted(run, front, schedule))
                if least is None:
                    return
                name = Box._fields[axis]
                front.note_empty(box._replace(**{name: least - 1}))
                if schedule is None:
                    break
                box = box._replace(**{name: least})


def _minimise(
    run: Run, formulation: Formulation, front: Front, box: Box, axis: int
) -> tuple[Schedule | None, int | None]:
    """The best schedule found in the box, and a value that none is below, if that is proven."""
    run.check_time()
    model = formulation.model.clone()
    costs = [total([formulation.total_of(metric)]) for metric in front.metrics]
    model.add(formulation.total_of("unscheduled_weight") <= front.omitted)
    for cost, limit in zip(costs, box, strict=True):
        if limit < NO_LIMIT:
            model.add(cost <= limit)
    model.minimize(costs[axis])
    solver, status = solve_once(run, model, run.threads, formulation.parameters)
    if status == cp_model.INFEASIBLE:
        return None, box[axis] + 1
    if status not in SOLVED:
        return None, None
    least = solver.value(costs[axis]) if status == cp_model.OPTIMAL else None
    return formulation.schedule(solver.value), least


def _shifted(run: Run, front: Front, schedule: Schedule) -> Solution:
    """Without the waiting that neither metric needs: a shift must not trade one for the other."""
    levels = [metric for metric in HARMED_BY_A_SHIFT if metric in front.metrics] + front.metrics
    problem = replace(run.problem, objective=Objective(levels, run.problem.units))
    return run.checked(run.timing(problem, schedule))
