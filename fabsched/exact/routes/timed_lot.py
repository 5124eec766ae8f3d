"""One operation in a model's variables."""

from dataclasses import dataclass

from ortools.sat.python.cp_model import IntVar


@dataclass(frozen=True)
class TimedLot:
    """Where and when a lot runs one operation."""

    runs: IntVar
    on: dict[int, IntVar]
    """By machine."""
    begin: IntVar
    """The start of its qual-run, or else its own."""
    start: IntVar
    end: IntVar
    length: IntVar
    """From `begin` to `end`."""
