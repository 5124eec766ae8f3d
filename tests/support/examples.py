"""The papers' cases in examples/, and their optimal scores."""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "examples"


def _instance(name):
    return json.loads((FOLDER / name).read_text())["instance"]


# Malapert and Nattaf, example 1.
TEN_LOTS = _instance("lithography.json")
TEN_LOTS_QUALIFICATIONS_FIRST = [0, 0, 159]
TEN_LOTS_TIME_FIRST = [0, 114, 3]

# After Cai et al.
QUAL_RUNS = _instance("qual-runs.json")
QUAL_RUNS_LEAST_OVERHEAD = [0, 30]

# Ham, Fowler and Cakici, table I.
TWO_FURNACES = _instance("diffusion.json")
TWO_FURNACES_LEAST_TIME = [0, 627]
