"""A slot model that is held to one schedule's score."""

from fabsched.exact.cpsat import warm_start
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.slot_model import SlotModel
from tests.support.runs import run_of
from tests.support.tiny_bays import loose_schedule


def warm_started_model(request, seed):
    """Asserts that the model takes a random left-shifted schedule at its true totals."""
    run = run_of(request)
    run.offer(loose_schedule(run.problem, seed))
    built = SlotModel(Dimensions(run.problem))
    for level, score in zip(run.problem.objective.levels, run.best.score, strict=True):
        terms = [w * built.total_of(metric) for metric, w in level._asdict().items() if w]
        built.model.add(sum(terms) == score)
    run.should_stop = lambda: False  # A schedule that is already proven would stop the solver.
    assert warm_start(run, built, run.best.schedule)
    return run, built
