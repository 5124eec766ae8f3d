"""In diffusion a batch gains nothing by waiting once its lots and its furnace are there."""

from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.rules import batches_of
from fabsched.problem import Placement, Schedule


def tighten(problem: DiffusionProblem, schedule: Schedule) -> Schedule:
    free_at, tight = [furnace.available_at for furnace in problem.machines], []
    for machine, planned_start, planned_end, lots in batches_of(problem, schedule):
        start = max(free_at[machine], *(problem.lots[lot].release for lot in lots))
        if start > planned_start:
            return schedule  # It breaks a rule, and saying so is the rules' job.
        tight += [Placement(lot, machine, start) for lot in lots]
        free_at[machine] = start + planned_end - planned_start
    return tight
