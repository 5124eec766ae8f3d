"""The comparison's part of the benchmark page."""

import platform
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.comparison.attempts import CORES
from benchmarks.comparison.growth import LOTS_A_FAMILY, LOTS_A_MACHINE, Growth
from benchmarks.comparison.racing import SPRINT_SECONDS
from benchmarks.comparison.scoring import Race
from benchmarks.comparison.tables import by_group, growth_table, rivals_table, summary_table

READING_THE_TABLES = """Each row sets a rival against `auto` at equal time, on the cases that the
rival takes. Worse, equal and better compare the rival's whole score with that of `auto`. The
other figures are medians over the cases in which it left no more lots out than `auto`. "Time above"
compares completion or overhead time alone, so it can be negative for a rival that loses more
qualifications. Rivals marked "Python" are interpreted and use one core, while the search in `auto`
is compiled: their times say little about the papers' own programs. The others build a model in
Python for a solver in OR-Tools, where the papers had commercial solvers. `pyjobshop` is a plain
CP-SAT model, which has no thresholds."""


@dataclass(frozen=True)
class Mode:
    name: str
    limit: float
    cases: int
    growth_sizes: Sequence[int]
    growth_limit: float
    total_seconds: float


def section(mode: Mode, command: str, races: Sequence[Race], growth: Growth, plot: str) -> str:
    blocks = ["## Against the published methods", _method(mode, command, len(races))]
    if races:
        blocks += _comparison(mode, races, plot)
    if growth:
        blocks += ["### Growth", _growth_method(mode), growth_table(growth)]
    return "\n\n".join(blocks)


def _method(mode: Mode, command: str, cases: int) -> str:
    return _paragraph(f"""`{command}` wrote this part, in {mode.name} mode, on {CORES} cores of
        {_processor()} with Python {platform.python_version()}, OR-Tools {version("ortools")} and
        PyJobShop {version("pyjobshop")}. It solved {cases} generated cases of the papers' sizes
        with `auto` and with each [published method](reference/published-methods.md)
        that takes them. Solves ran one
        at a time on the same cores, for {mode.limit:g} s each, after a rehearsal that loads the
        code. `fabsched.check` judged every final schedule.""")


def _comparison(mode: Mode, races: Sequence[Race], plot: str) -> Iterator[str]:
    yield summary_table(races, SPRINT_SECONDS, mode.limit)
    yield _paragraph(READING_THE_TABLES)
    for title, group in by_group(races).items():
        yield from (f"### {title}", rivals_table(group))
    if failures := list(_failures(races)):
        yield from ("### Failures", "These count as leaving every lot out.", "\n".join(failures))
    yield "### Convergence"
    yield _paragraph("""The first case of each group. A line starts once its method matches the
        best schedule on every earlier level of the score; a method that never does has none.""")
    yield f"![Score against time]({plot})"


def _failures(races: Sequence[Race]) -> Iterator[str]:
    for race in races:
        attempts = {"auto": race.auto, "auto, short run": race.sprint, **race.rivals}
        for name, attempt in attempts.items():
            if attempt.failure:
                yield f"- {name} on {race.case.name} ({race.case.group}): {attempt.failure}"


def _growth_method(mode: Mode) -> str:
    return _paragraph(f"""`auto` for {mode.growth_limit:g} s on the generators `fab` and `furnaces`,
        with {LOTS_A_MACHINE} lots a machine and {LOTS_A_FAMILY} a family. Each size has a fresh
        process. Times include reading the instance; memory includes Python and the solvers.""")


def _processor() -> str:
    named = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    return named[1] if named else platform.machine()


def _paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)
