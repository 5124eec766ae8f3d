"""The requests that the page offers to solve."""

import json
from pathlib import Path
from typing import Literal

from fabsched.generate.lithography import fab
from fabsched.schema.reading import Document

ExampleName = Literal[
    "lithography",
    "qual-runs",
    "diffusion",
    "lithography-shift",
    "diffusion-shift",
    "reticles",
    "area",
    "fab",
]

_IN_THE_WHEEL = Path(__file__).with_name("requests")
_IN_A_CLONE = Path(__file__).parents[2] / "examples"


def example(name: ExampleName) -> Document:
    if name == "fab":
        return fab(lots=500, machines=20, families=60, seed=0) | {"name": "A bay in mid-shift"}
    request: Document = json.loads(example_file(f"{name}.json").read_bytes())
    return request


def example_file(name: str) -> Path:
    return (_IN_THE_WHEEL if _IN_THE_WHEEL.is_dir() else _IN_A_CLONE) / name
