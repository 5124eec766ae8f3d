"""The comparison's part of the benchmark page."""

import platform
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.comparison.attempts import CORES
from benchmarks.comparison.cases import FAB_RULES
from benchmarks.comparison.growth import LOTS_A_FAMILY, LOTS_A_MACHINE, Growth
from benchmarks.comparison.racing import SPRINT_SECONDS
from benchmarks.comparison.scoring import Race
from benchmarks.comparison.tables import by_group, growth_table, rivals_table, summary_table

READING_THE_TABLES = """Each row sets a rival against `auto` at equal time, on the cases that the
rival takes. Worse, equal and better compare the rival's whole score with that of `auto`. The
other figures are medians over the cases in which it left no more lots out than `auto`. "Time above"
compares completion time, overhead time or tardiness alone, so it can be negative for a rival that
loses more qualifications. Rivals marked "Python" are interpreted and use one core, while the search
in `auto` is compiled: their times say little about the papers' own programs. The others build a
model in Python for a solver in OR-Tools, where the papers had commercial solvers. `pyjobshop` is a
CP-SAT model written with PyJobShop, which cannot state thresholds."""

FAB_RULES_METHOD = """The objective is weighted tardiness, and no published method is entered. The
cases come from the generator `fab`, with 20 to 200 lots on 3 to 8 machines. They have weights,
releases, due dates, dedication, a setup table, downtime and reticles. They have no thresholds or
queue-time limits. Each family has one reticle, which moves in no time. On such cases the PyJobShop
model states every rule exactly, so its schedules need no repair. A reticle is a second resource of
the lot. A downtime window is a fixed task that keeps the machine's setup, because a PyJobShop break
would let a setup overlap it."""

FAB_RULES_FAVOURS = """Two things favour PyJobShop. The time to build its model does not count
against its limit. It also starts from the first schedule of fabsched's `search`, and is credited
with that schedule if it returns none. CP-SAT has its default settings, except for a shorter
presolve on models that are large for the limit."""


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
        PyJobShop {version("pyjobshop")}. It solved {cases} generated cases with `auto`, and with
        PyJobShop and each [published method](../reference/methods.md#published-methods) where they
        apply. The cases for the published methods have the papers' sizes. Solves ran one
        at a time on the same cores, for {mode.limit:g} s each, after a rehearsal that loads the
        code. `fabsched.check` judged every final schedule.""")


def _comparison(mode: Mode, races: Sequence[Race], plot: str) -> Iterator[str]:
    yield summary_table(races, SPRINT_SECONDS, mode.limit)
    yield _paragraph(READING_THE_TABLES)
    for title, group in by_group(races).items():
        yield f"### {title}"
        if group[0].case.group == FAB_RULES:
            yield from map(_paragraph, [FAB_RULES_METHOD, FAB_RULES_FAVOURS])
        yield rivals_table(group)
    if failures := list(_failures(races)):
        yield from ("### Failures", "These count as leaving every lot out.", "\n".join(failures))
    yield "### Convergence"
    yield _paragraph("""The first case of each group. A line starts once its method matches the
        best schedule on every earlier level of the score; a method that never does has none.
        PyJobShop reports only its last schedule, so it has one point.""")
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
