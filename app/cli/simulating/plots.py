"""The report's plots. They hold no text of the user's."""

from collections import defaultdict
from datetime import timedelta
from statistics import fmean
from typing import Any

from bokeh.embed import components
from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure

from app.cli.simulating.comparison import AS_RUN, Comparison, Runs
from fabsched.simulation.draws import Days, ticks
from fabsched.simulation.metrics import percentile
from fabsched.simulation.playing import RE_SOLVING

OWN_COLOURS = {AS_RUN: "#1b2430", RE_SOLVING: "#0072b2"}
RULE_COLOURS = ["#e69f00", "#cc79a7", "#8a94a0", "#009e73"]
PERCENTS = range(1, 100)

Spread = dict[str, dict[int, float]]  # by policy, the mean cycle time of each seed or day


def spread_of(runs: Runs, replayed: Days | None) -> Spread:
    """A history's lots are grouped by the day on which they were ready, counted from its start."""
    if replayed is None:
        return {
            p: {seed: run.metrics.cycle_time for seed, run in own.items()}
            for p, own in runs.items()
        }
    day, lots = ticks(replayed.workshop, timedelta(days=1)), defaultdict(list)
    last = max(round(replayed.end / day), 1)  # A short last day joins the one before.
    for index, lot in enumerate(lot for lot in replayed.arrivals if not lot.is_later_step):
        lots[min(max(lot.ready_at, 0) // day + 1, last)].append(index)
    return {
        policy: {key: fmean(run.cycle_times[n] for n in group) for key, group in lots.items()}
        for policy, own in runs.items()
        for run in own.values()
    }


def plots_of(
    comparison: Comparison, runs: Runs, spread: Spread, part: str
) -> tuple[str, list[str]]:
    """A script, and the element that it fills for each plot."""
    rules = [policy for policy in runs if policy not in OWN_COLOURS]
    colours, unit = OWN_COLOURS | dict(zip(rules, RULE_COLOURS, strict=False)), comparison.time_unit
    means = _plot(f"Mean cycle time, with a dot for each {part}", unit, y_range=list(runs)[::-1])
    days = _plot(f"Mean cycle time by {part}", part, y_axis_label=unit)
    waits = _plot("Share of lots that wait no longer", unit, y_axis_label="%")
    legend = []
    for policy, own in runs.items():
        colour, times = colours[policy], list(spread[policy].values())
        line = {"color": colour, "line_width": 3 if policy in OWN_COLOURS else 1.5}
        mean = comparison.means[policy].cycle_time
        means.hbar(y=[policy], right=[mean], height=0.6, color=colour, alpha=0.45)
        means.scatter(times, [policy] * len(times), size=7, color=colour)
        days.line(list(spread[policy]), times, **line)
        days.scatter(list(spread[policy]), times, size=6, color=colour)
        pooled = sorted(wait for run in own.values() for wait in run.waits)
        curve = waits.line([percentile(pooled, n) for n in PERCENTS], list(PERCENTS), **line)
        legend.append((policy, [curve]))
    means.x_range.start, days.xaxis.ticker.min_interval = 0, 1
    days.xaxis.minor_tick_line_color = None
    waits.add_layout(Legend(items=legend, location="bottom_right"))
    script, elements = components([means, days, waits])
    return script, list(elements)


def _plot(title: str, x_label: str, **more: Any) -> Any:
    fixed: dict[str, Any] = {
        "height": 320,
        "sizing_mode": "stretch_width",
        "toolbar_location": None,
        "tools": "",
    }
    return figure(title=title, x_axis_label=x_label, **fixed, **more)
