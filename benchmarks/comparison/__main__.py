"""Measure `auto` beside its rivals, and write the benchmark page."""

import shlex
import sys
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from math import inf
from pathlib import Path

import fabsched
from benchmarks.comparison.cases import GROUPS, cases_of
from benchmarks.comparison.growth import measure_growth
from benchmarks.comparison.isolation import SolverProcess
from benchmarks.comparison.markers import with_section
from benchmarks.comparison.page import Mode, section
from benchmarks.comparison.plot import draw_convergence
from benchmarks.comparison.racing import LOADING_PATIENCE, run_races

PAGE = Path(__file__).parents[2] / "docs" / "explanation" / "benchmarks.md"
FULL = Mode("full", 30, 6, [200, 600, 2000, 6000, 20_000], growth_limit=30, total_seconds=inf)
QUICK = Mode("quick", 2, 4, [200, 2000, 20_000], growth_limit=5, total_seconds=270)


def read_flags() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks.comparison", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short limits; ends within 5 minutes")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--limit", type=float, help="seconds for each solve (30; quick: 2)")
    parser.add_argument("--cases", type=int, help="cases in each group (6; quick: 4)")
    parser.add_argument(
        "--growth-limit", type=float, help="seconds for each large instance (30; quick: 5)"
    )
    parser.add_argument("--no-growth", action="store_true", help="skip the large instances")
    parser.add_argument("--output", type=Path, default=PAGE, help="the plot goes beside it")
    flags = parser.parse_args()
    amounts = (flags.limit, flags.cases, flags.growth_limit)
    if any(value is not None and not value > 0 for value in amounts):
        parser.error("--limit, --cases and --growth-limit must be above 0")
    if not flags.output.parent.is_dir():
        parser.error(f"there is no folder {flags.output.parent}")
    return flags


def main() -> None:
    flags = read_flags()
    mode = QUICK if flags.quick else FULL
    mode = replace(
        mode,
        limit=flags.limit or mode.limit,
        cases=flags.cases or mode.cases,
        growth_limit=flags.growth_limit or mode.growth_limit,
    )
    deadline = time.monotonic() + mode.total_seconds
    with SolverProcess() as process:  # Compiling would count in the first size's memory.
        process.call(LOADING_PATIENCE, fabsched.warm_up)
    growth = {} if flags.no_growth else measure_growth(mode.growth_sizes, mode.growth_limit)
    races = list(run_races(cases_of(flags.groups, mode.cases), mode.limit, deadline))

    plot = flags.output.with_name(f"{flags.output.stem}-convergence.svg")
    command = shlex.join(["python", "-m", "benchmarks.comparison", *sys.argv[1:]])
    page = flags.output.read_text() if flags.output.exists() else "# Benchmarks\n"
    flags.output.write_text(with_section(page, section(mode, command, races, growth, plot.name)))
    if races:
        draw_convergence(races, mode.limit, plot)
    print(f"Wrote {flags.output}")


if __name__ == "__main__":
    main()
