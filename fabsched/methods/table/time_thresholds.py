"""The published methods for time thresholds, and what each can take. Loads no solver."""

from fabsched.methods.table.method import Method, SizeLimit
from fabsched.model.features import TIME_THRESHOLDS, UNLIKE_LOTS
from fabsched.model.support import SERIAL_BASIC
from fabsched.published.serial.time_threshold_data import interval_size, time_indexed_size

_PACKAGE = "fabsched.published.serial"
_OBEID = "Obeid, Dauzère-Pérès and Yugma"
_MALAPERT = "Malapert and Nattaf (2019)"
_INTERVAL_LIMIT = SizeLimit(interval_size, 50_000, "pairs of lots")


def _heuristic(path: str, summary: str, section: str) -> Method:
    source = f"{_OBEID}, section {section}"
    return Method(
        f"{_PACKAGE}.{path}", summary, SERIAL_BASIC | TIME_THRESHOLDS | UNLIKE_LOTS, source
    )


def _model(name: str, summary: str, section: str, size_limit: SizeLimit) -> Method:
    return Method(
        f"{_PACKAGE}.{name}:{name}",
        summary,
        SERIAL_BASIC | TIME_THRESHOLDS,
        f"{_MALAPERT}, section {section}",
        is_exact=True,
        size_limit=size_limit,
    )


METHODS: dict[str, Method] = {
    "ett": _heuristic("list_rules:ett", "The family with the shortest threshold first", "5.1"),
    "spt": _heuristic("list_rules:spt", "The shortest lot first", "5.1"),
    "recursive": _heuristic(
        "recursive:recursive", "Repeats ett with lost qualifications given up in advance", "5.2"
    ),
    "scheduling-centric": _heuristic(
        "list_rules:scheduling_centric", "Changes family only to save a qualification", "5.3"
    ),
    "qualification-centric": _heuristic(
        "qualification_centric:qualification_centric",
        "The most urgent qualification first, then regrouping within and between machines",
        "5.4",
    ),
    "time-indexed-ilp": _model(
        "time_indexed_ilp",
        "An integer programme over families, machines and periods",
        "3.1",
        SizeLimit(time_indexed_size, 2_000_000, "coefficients"),
    ),
    "cp-disqualification-intervals": _model(
        "cp_disqualification_intervals",
        "A CP model in which a lapse is an optional instant",
        "3.2",
        _INTERVAL_LIMIT,
    ),
    "cp-qualification-resource": _model(
        "cp_qualification_resource",
        "A CP model in which each lot supplies qualification for a while",
        "4",
        _INTERVAL_LIMIT,
    ),
}
