"""Load the service and print a Markdown table: `python -m benchmarks.load [NAME ...]`.

Exits 1 on a missed target.
"""

import argparse
import io
import sys
from contextlib import redirect_stdout

from benchmarks.load import chaos, listing, polls, streams
from benchmarks.load.figures import HEADING
from benchmarks.load.servers import servers

SCENARIOS = {"chaos": chaos.run, "polls": polls.run, "streams": streams.run, "listing": listing.run}


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCENARIOS))
    parser.add_argument(
        "--scale", type=float, default=1, help="the share of the jobs, rows and time, 0.01 to 1"
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in SCENARIOS]:
        parser.error(f"no scenario {unknown[0]!r}: choose from {', '.join(SCENARIOS)}")
    if not 0.01 <= arguments.scale <= 1:
        parser.error("--scale must be from 0.01 to 1")
    return arguments


def main() -> None:
    arguments, all_met = read_arguments(), True
    print(HEADING, flush=True)
    with servers() as site:
        for name in arguments.names or SCENARIOS:
            with redirect_stdout(io.StringIO()):  # The service's log.
                figures = SCENARIOS[name](site, arguments.scale)
            print(*(figure.row(name) for figure in figures), sep="\n", flush=True)
            all_met &= all(figure.is_met for figure in figures)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
