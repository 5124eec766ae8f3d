"""Every method, with the features that it supports. Loads no solver."""

from functools import cache

from fabsched.formats.kinds import KINDS
from fabsched.methods.table import count_thresholds, furnaces, time_thresholds
from fabsched.methods.table.method import Method
from fabsched.model import support
from fabsched.model.features import Features


def _general(module: str, search: Features, model: Features) -> dict[str, Method]:
    return {
        "auto": Method(f"{module}:auto", "Search, with a proof if the instance is small", search),
        "search": Method(f"{module}:search", "Compiled local search on every core", search),
        "cp-sat": Method(
            f"{module}:cp_sat",
            "An exact model if the instance is small, else a rolling horizon",
            search & model,  # It starts from the search's dispatched schedule.
        ),
    }


# For a kind, a later entry wins over an earlier one of the same name.
TABLES = [
    _general("fabsched.methods.area", support.ROUTE_SEARCH, support.ROUTE_MODEL),
    _general("fabsched.methods.serial", support.SERIAL_SEARCH, support.SERIAL_MODELS),
    _general("fabsched.methods.batch", support.BATCH_SEARCH, support.LEADER_MODEL),
    time_thresholds.METHODS,
    count_thresholds.METHODS,
    furnaces.METHODS,
]


@cache
def methods_for(kind: str) -> dict[str, Method]:
    """By name, those that support the kind's sorts of machine."""
    entries = (entry for table in TABLES for entry in table.items())
    return {name: method for name, method in entries if KINDS[kind].structure <= method.supports}
