"""What a scenario finds, as rows of a Markdown table."""

from dataclasses import dataclass
from statistics import quantiles

HEADING = "| Scenario | Measure | Result | Target | Met |\n|---|---|---|---|---|"
# What a status poll may take at the 99th percentile, in milliseconds.
POLL_TARGET = 50


@dataclass(frozen=True)
class Figure:
    measure: str
    result: str
    target: str
    is_met: bool

    def row(self, scenario: str) -> str:
        verdict = "yes" if self.is_met else "NO"
        return f"| {scenario} | {self.measure} | {self.result} | {self.target} | {verdict} |"


def none_of(measure: str, count: int) -> Figure:
    return Figure(measure, f"{count:,}", "0", count == 0)


def slowest_polls(measure: str, waits: list[float], baseline: list[float], when: str) -> Figure:
    loaded, calm = (quantiles(each, n=100, method="inclusive")[-1] for each in (waits, baseline))
    return Figure(
        f"99th percentile of {len(waits):,} polls, {measure}",
        f"{loaded:.1f} ms; {calm:.1f} ms {when}; ratio {loaded / calm:.2f}",
        f"under {POLL_TARGET} ms",
        loaded < POLL_TARGET,
    )
