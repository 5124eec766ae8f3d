"""Score against time, on the first case of each group."""

from collections.abc import Sequence
from math import ceil, inf
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.comparison.scoring import Race, time_level
from benchmarks.comparison.tables import by_group

EARLIEST_SECONDS = 1e-4


def draw_convergence(races: Sequence[Race], limit: float, file: Path) -> None:
    groups = by_group(races)
    rows = ceil(len(groups) / 2)
    figure = Figure(figsize=(10, 3 * rows), layout="constrained")
    for place, (title, group) in enumerate(groups.items(), 1):
        _draw_race(figure.add_subplot(rows, 2, place), title, group[0], limit)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fabsched"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None})


def _draw_race(axes: Axes, title: str, race: Race, limit: float) -> None:
    """Only schedules that match the best on the levels before its time can be compared by it."""
    attempts, level = {"auto": race.auto, **race.rivals}, time_level(race.case)
    best = min(attempt.score for attempt in attempts.values())
    for name, attempt in attempts.items():
        points = [
            (max(seconds, EARLIEST_SECONDS), score[level])
            for seconds, score in attempt.trace
            if score[:level] == best[:level] and best[0] < inf
        ]
        if points:
            seconds, values = zip(*points, (max(limit, points[-1][0]), points[-1][1]), strict=True)
            style = {"color": "black", "linewidth": 2.5} if name == "auto" else {}
            axes.step(seconds, values, "o-", where="post", markevery=[0], label=name, **style)
    axes.set(title=title, xscale="log", xlabel="seconds", ylabel=race.case.objective[level - 1])
    axes.legend(fontsize="x-small")
