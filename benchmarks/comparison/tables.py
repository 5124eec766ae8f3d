"""The measurements as Markdown tables."""

from collections.abc import Iterable, Sequence
from math import inf

from benchmarks.comparison.cases import GROUPS, PYJOBSHOP
from benchmarks.comparison.growth import Growth
from benchmarks.comparison.scoring import Race, sprints_held, standing
from fabsched.methods.table import TABLES

# The published heuristics are plain Python; the exact methods leave their work to a solver.
INTERPRETED = {
    name
    for table in TABLES
    for name, method in table.items()
    if method.source and not method.is_exact
}


def by_group(races: Sequence[Race]) -> dict[str, list[Race]]:
    groups = dict.fromkeys(race.case.group for race in races)
    return {GROUPS[g].title: [race for race in races if race.case.group == g] for g in groups}


def summary_table(races: Sequence[Race], sprint: float, limit: float) -> str:
    header = [
        "group",
        f"`auto` in {sprint:g} s is no worse than the best published method in {limit:g} s",
        f"no worse than `{PYJOBSHOP}` in {limit:g} s",
        f"proven by `auto` in {limit:g} s",
        "proven by any rival",
    ]
    rows = [
        [
            title,
            _share(*sprints_held(group)),
            _share(*sprints_held(group, published=False)),
            _share(sum(race.auto.is_proven for race in group), len(group)),
            _share(sum(any(a.is_proven for a in r.rivals.values()) for r in group), len(group)),
        ]
        for title, group in (by_group(races) | {"All": races}).items()
    ]
    return _table(header, rows)


def rivals_table(races: Sequence[Race]) -> str:
    header = ["rival", "worse / equal / better", "left lots out", "time above `auto`'s", "proven"]
    header += ["found its score in", "`auto` reached it in"]
    rivals = dict.fromkeys(rival for race in races for rival in race.rivals)
    return _table(header, [_rival_row(rival, races) for rival in rivals])


def growth_table(growth: Growth) -> str:
    header = ["kind", "lots", "scheduled", "first schedule", "whole solve", "peak memory"]
    rows = [
        [
            kind,
            f"{lots:,}",
            f"{used.scheduled:,}",
            _seconds(used.first_schedule_seconds),
            _seconds(used.seconds),
            f"{used.megabytes:,} MB",
        ]
        if used
        else [kind, f"{lots:,}", "no answer", "", "", ""]
        for (kind, lots), used in growth.items()
    ]
    return _table(header, rows)


def _rival_row(rival: str, races: Sequence[Race]) -> list[str]:
    record = standing(rival, races)
    return [
        f"`{rival}`" + " (Python)" * (rival in INTERPRETED),
        f"{record.worse} / {record.equal} / {record.better}",
        str(record.incomplete),
        "" if record.excess is None else f"{record.excess:+.1%}",
        _share(record.proven, record.cases),
        # PyJobShop reports nothing before its end.
        "" if rival == PYJOBSHOP else _seconds(record.own_seconds),
        _seconds(record.auto_seconds),
    ]


def _share(count: int, total: int) -> str:
    return f"{count} of {total} ({count / total:.0%})" if total else ""


def _seconds(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return "never" if seconds == inf else f"{seconds:.{3 if seconds < 1 else 1}f} s"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
