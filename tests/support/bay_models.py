"""The two exact models of a bay."""

from fabsched.exact import routes
from fabsched.exact.cpsat import minimise, warm_start
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.slot_model import SlotModel
from fabsched.model.support import SLOT_MODEL
from tests.support.runs import run_of
from tests.support.tiny_bays import loose_schedule


def slots(problem):
    assert problem.features <= SLOT_MODEL
    return SlotModel(Dimensions(problem))


def intervals(problem):
    return routes.RouteModel(routes.Dimensions(problem))


def for_model(model, request):
    """Slots take no dates."""
    for lot in request["instance"]["lots"] if model is slots else ():
        lot.update(due=None, start_by=None)
    return request


def prove_by_model_alone(run, model):
    """With no help from the general bound or the dynamic programme."""
    run.bound = (0,) * len(run.bound)
    minimise(run, model(run.problem), workers=1, floors=run.bound)


def warm_started_model(model, request, seed):
    """Asserts that the model takes a random left-shifted schedule at its true totals."""
    run = run_of(request)
    run.offer(loose_schedule(run.problem, seed))
    built = model(run.problem)
    for level, score in zip(run.problem.objective.levels, run.best.score, strict=True):
        terms = [w * built.total_of(metric) for metric, w in level._asdict().items() if w]
        built.model.add(sum(terms) == score)
    run.should_stop = lambda: False  # A schedule that is already proven would stop the solver.
    assert warm_start(run, built, run.best.schedule)
    return run, built
