"""A result as a plain picture, which a notebook shows with no script and no network."""

from html import escape
from itertools import count
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fabsched.schema.result import Result, Row

LABELS_WIDTH, PLOT_WIDTH, MARGIN, ROW_HEIGHT = 130, 760, 30, 22  # pixels
LONGEST_LABEL, CHARACTER_WIDTH = 18, 7
MOST_TICKS = 8
GOLDEN_ANGLE = 137.5  # It keeps the hues of any number of families apart.


def gantt_html(result: "Result") -> str:
    """A line on the score, then a row of bars for each machine. A batch is one bar."""
    bars: dict[tuple[str, float], list[Row]] = {}
    for row in result.schedule:
        bars.setdefault((row.machine, row.start), []).append(row)
    places = _numbered([machine for machine, _ in bars])
    hues = _numbered([row.family for row in result.schedule])
    span, bottom = result.metrics.makespan or 1, len(places) * ROW_HEIGHT
    scale = PLOT_WIDTH / span
    shapes = [
        *(_tick(time, scale, bottom) for time in _tick_times(span)),
        *(_text(0, n * ROW_HEIGHT + 15, name[-LONGEST_LABEL:]) for name, n in places.items()),
        *(_bar(rows, scale, places[m], hues[rows[0].family]) for (m, _), rows in bars.items()),
    ]
    size = f'width="{LABELS_WIDTH + PLOT_WIDTH + MARGIN}" height="{bottom + ROW_HEIGHT}"'
    whole = {row.lot for row in result.schedule} - {entry.lot for entry in result.unscheduled}
    counts = f"{len(whole)} lots scheduled, {len(result.unscheduled)} left out"
    summary = f"<p>{counts}. Score {result.score}, lower bound {result.lower_bound}.</p>"
    warnings = "".join(f"<p>Warning: {escape(one.detail)}</p>" for one in result.warnings)
    style = 'font-family="sans-serif" font-size="11" fill="currentColor"'
    return f"{summary}{warnings}<svg {size} {style}>{''.join(shapes)}</svg>"


def _numbered(names: list[str]) -> dict[str, int]:
    return dict(zip(dict.fromkeys(names), count()))


def _tick_times(span: float) -> list[float]:
    steps = (digit * 10.0**power for power in count(-3) for digit in (1, 2, 5))
    step = next(step for step in steps if span / step <= MOST_TICKS)
    return [number * step for number in range(int(span / step) + 1)]


def _tick(time: float, scale: float, bottom: int) -> str:
    x = LABELS_WIDTH + time * scale
    line = f'<path d="M{x:.1f} 0V{bottom}" stroke="gray" opacity="0.4"/>'
    return line + _text(x, bottom + 14, f"{time:g}", 'text-anchor="middle"')


def _bar(rows: list["Row"], scale: float, place: int, family: int) -> str:
    first, lots = rows[0], ", ".join(row.lot for row in rows)
    x, y = LABELS_WIDTH + first.start * scale, place * ROW_HEIGHT + 2
    width = (first.end - first.start) * scale
    named = ", ".join(f"{row.lot} at step {row.step}" if row.step else row.lot for row in rows)
    title = escape(f"{named} ({first.family}) on {first.machine}: {first.start} to {first.end}")
    box = f'x="{x:.1f}" y="{y}" width="{width:.2f}" height="{ROW_HEIGHT - 4}"'
    paint = f'fill="hsl({family * GOLDEN_ANGLE % 360:.0f} 55% 75%)" stroke="gray" stroke-width=".5"'
    fits = width > CHARACTER_WIDTH * len(lots)
    label = _text(x + 3, y + 13, lots, 'fill="black"') if fits else ""
    return f"<g><title>{title}</title><rect {box} {paint}/>{label}</g>"


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y}" {attributes}>{escape(words)}</text>'
