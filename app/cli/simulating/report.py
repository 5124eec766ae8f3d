"""The page behind `fabsched simulate --report`. It needs no server and no network."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader

from app.cli.simulating import wording
from app.cli.simulating.comparison import AS_RUN, Comparison, Runs
from app.cli.simulating.histories import ROWS_SHOWN, summary_of
from app.cli.simulating.plots import plots_of, spread_of
from app.web.folders import BOKEH, STATIC
from fabsched.simulation.draws import Days
from fabsched.simulation.playing import FIRST_COME, RE_SOLVING, is_area
from fabsched.workshops import Workshop

# Those of which less is better come with a change.
LABELS = {
    "cycle_time": "Mean cycle time",
    "waiting_p99": "99th percentile of waiting",
    "qual_runs": "Qual-runs",
    "setups": "Setups",
    "reticle_moves": "Reticle moves",
    "disqualifications": "Lapses",
    "lapsed_at_end": "Qualifications lapsed at the end",
    "late_lots": "Late lots",
    "tardiness": "Total tardiness",
    "tardiness_p99": "99th percentile of tardiness",
    "queue_time_breaches": "Queue-time breaches",
    "queue_time_overrun": "Time beyond queue-time limits",
    "unfinished": "Lots unfinished at the end",
}
AREA_HEADLINE = ("queue_time_breaches", "queue_time_overrun", "cycle_time")
LEAST_CHANGE = 0.005


class Figure(NamedTuple):
    """A policy's value of a metric, beside that of the policy that it is compared with."""

    value: float
    base: float

    @property
    def verdict(self) -> str:
        if abs(self.value - self.base) <= LEAST_CHANGE * self.base:
            return ""
        return "worse" if self.value > self.base else "better"

    @property
    def change(self) -> str:
        return f"{self.value / self.base - 1:+.0%}" if self.base and self.verdict else ""

    def __str__(self) -> str:
        return _number(self.value)


def report_page(
    title: str,
    comparison: Comparison,
    runs: Runs,
    columns: list[str],
    workshop: Workshop,
    replayed: Days | None,
) -> str:
    """Changes count from the history, if its replay bears that out."""
    check, means = comparison.replay_check, comparison.means
    base = AS_RUN if check and not check.is_far_off else FIRST_COME
    first = AREA_HEADLINE if is_area(workshop.definition) else ()
    labels = {name: LABELS[name] for name in first} | LABELS
    rows = {
        label: {
            policy: Figure(getattr(own, name), getattr(means[base], name))
            for policy, own in means.items()
        }
        for name, label in labels.items()
        if name in columns
        and (name == "cycle_time" or any(getattr(m, name) for m in means.values()))
    }
    spread, part = spread_of(runs, replayed), "day" if replayed else "seed"
    script, plots = plots_of(comparison, runs, spread, part)
    findings = comparison.history.findings.values() if comparison.history else ()
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    return templates.get_template("report.html").render(
        title=title,
        style=(STATIC / "base.css").read_text(encoding="utf-8"),
        library=(BOKEH / "bokeh.min.js").read_text(encoding="utf-8"),
        script=script,
        plots=plots,
        base=base,
        means=means,
        unit=comparison.time_unit,
        rows=rows,
        moves=[_number(own.moves) for own in means.values() if "moves" in columns],
        headline={label: own[RE_SOLVING] for label, own in list(rows.items())[:4]},
        against_replay=Figure(means[RE_SOLVING].cycle_time, means[FIRST_COME].cycle_time),
        worse=list(_what_got_worse(rows, base)),
        wins=sum(spread[RE_SOLVING][key] < time for key, time in spread[base].items()),
        parts=len(spread[base]),
        part=part,
        check=wording.replay_check(comparison),
        doubts=list(wording.doubts(comparison)),
        assumptions=list(wording.assumptions(comparison, workshop)),
        findings={summary_of(one): one.rows[:ROWS_SHOWN] for one in findings},
    )


def _what_got_worse(rows: dict[str, dict[str, Figure]], base: str) -> Iterator[str]:
    for label, figures in rows.items():
        own, best = figures[RE_SOLVING], min(figures, key=lambda policy: figures[policy].value)
        if own.verdict == "worse":
            yield f"{label}: {own} with re-solving, against {figures[base]} {_under(base)}."
        if label == LABELS["cycle_time"] and best not in (RE_SOLVING, base):
            yield f"{label}: {own} with re-solving, but only {figures[best]} {_under(best)}."


def _under(policy: str) -> str:
    return policy if policy == AS_RUN else f"under “{policy}”"


def _number(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")
