"""Short ways from a request to a run, a problem or a result."""

from pkgutil import resolve_name

from fabsched import Request, solve
from fabsched.api import request as requests
from fabsched.methods.table import methods_for
from fabsched.run.run import Run
from fabsched.schema.reading import parse


def run_of(request, **options):
    """A run that no method has worked on yet."""
    options = {"time_limit": 60, **request.get("options", {}), **options}
    read = parse(Request, {"instance": request["instance"], "options": options})
    return Run(requests.problem_of(read), read.options)


def problem_of(instance, **options):
    return run_of({"instance": instance}, **options).problem


def finished(request, method):
    """A run that the method has worked on to its end."""
    run = run_of(request, method=method, threads=1)
    resolve_name(methods_for(request["instance"]["kind"])[method].path)(run)
    return run


def search(instance, iterations=50_000, **options):
    """A result that does not depend on the clock."""
    budget = {"iterations": iterations, "threads": 2, "time_limit": 600}
    return solve(instance, {"method": "search", **budget, **options})
