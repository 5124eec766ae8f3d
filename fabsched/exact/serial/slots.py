"""The variables of the exact model: a row of slots for each machine."""

from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, IntVar

from fabsched.exact.serial.dimensions import Dimensions


@dataclass(frozen=True)
class Slot:
    """A place for one lot. A machine's empty slots come first and have all times at 0, so a
    slot's distance from the end is the number of lots that its work delays.
    """

    used: IntVar
    start: IntVar
    end: IntVar
    wait: IntVar
    holds: dict[int, IntVar]
    """By group."""
    runs: dict[int, IntVar]
    """By family, like all that follow."""
    opens: dict[int, IntVar]
    """It is the machine's first lot."""
    changes: dict[int, IntVar]
    """It follows a lot of another family."""
    requalifies: dict[int, IntVar]
    """Only for families that have a qual-run."""
    follows: dict[tuple[int, int], IntVar]
    """By the family before and its own, where both decide the setup."""


def new_slot(model: CpModel, dimensions: Dimensions, machine: int) -> Slot:
    """Its variables, with no constraint yet."""

    def flag() -> IntVar:
        return model.new_bool_var("")

    def time() -> IntVar:
        return model.new_int_var(0, dimensions.latest_end, "")

    groups_on, families = dimensions.groups_on(machine), dimensions.problem.families
    return Slot(
        used=flag(),
        start=time(),
        end=time(),
        wait=time(),
        holds={group: flag() for groups in groups_on.values() for group in groups},
        runs={family: flag() for family in groups_on},
        opens={family: flag() for family in groups_on},
        changes={family: flag() for family in groups_on},
        requalifies={f: flag() for f in groups_on if families[f].qual_run_time is not None},
        follows={pair: flag() for pair in dimensions.family_pairs(machine)},
    )
