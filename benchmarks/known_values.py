"""Sends cases with known values to `fabsched serve`, and gives the gaps: a row for each file.

A line of a file is one case in JSON: its `name`, its `request`, and the `best_known` score.
"""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import mean, median

import fabsched
from tests.app.harness import serving


def gap(service, case, limit):
    """Of the score's last level, in percent. The others must be no worse than the known ones."""
    request, known = case["request"], case["best_known"]
    options = request.get("options", {}) | {"time_limit": limit}
    result = service.result(service.solve(request | {"options": options})["id"])
    assert fabsched.check(request["instance"], result["schedule"]).valid, case["name"]
    if result["score"][:-1] > known[:-1]:
        return float("inf")
    return 100 * (result["score"][-1] - known[-1]) / (known[-1] or 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--limit", type=float, default=10, help="Seconds a case, under 60.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as service:
        gaps = {
            file.stem: [
                gap(service, json.loads(line), arguments.limit)
                for line in file.read_text().splitlines()
            ]
            for file in arguments.files
        }
    print("| set | cases | matched or beaten | mean gap | median gap |\n|---|---|---|---|---|")
    for name, own in gaps.items():
        matched = sum(one <= 0 for one in own)
        print(f"| {name} | {len(own)} | {matched} | {mean(own):.2f}% | {median(own):.2f}% |")


if __name__ == "__main__":
    main()
