"""The exact model's slots seen lot by lot, for the rules that span machines."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar

from fabsched.exact.cpsat import total
from fabsched.exact.cpsat.timed_lot import TimedLot
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.machine_slots import MachineSlots
from fabsched.exact.serial.slots import Slot


def timed_lots(
    model: CpModel,
    dimensions: Dimensions,
    machines: Sequence[MachineSlots],
    check_time: Callable[[], None],
) -> dict[int, TimedLot]:
    """By lot. The lots of a group start in their order, and those left out are its last.

    All times of a lot that is left out are 0.
    """
    places: dict[int, list[tuple[MachineSlots, Slot]]] = defaultdict(list)
    for machine in machines:
        for slot in machine.slots:
            for group in slot.holds:
                places[group].append((machine, slot))
    timed: dict[int, TimedLot] = {}
    for group, lots in enumerate(dimensions.groups):
        shares = [_shared_out(model, slot.holds[group], len(lots)) for _, slot in places[group]]
        for position, lot in enumerate(lots):
            check_time()
            takes = [share[position] for share in shares]
            choices = zip(places[group], takes, strict=True)
            timed[lot] = _timed_lot(model, dimensions, lot, choices)
        for first, second in pairwise(timed[lot] for lot in lots):
            model.add_implication(second.runs, first.runs)
            model.add(first.start <= second.start).only_enforce_if(second.runs)
    return timed


def _shared_out(model: CpModel, holds: IntVar, lots: int) -> list[IntVar]:
    """Which of a group's lots is the one that a slot holds."""
    if lots == 1:
        return [holds]
    flags = [model.new_bool_var("") for _ in range(lots)]
    model.add_exactly_one([~holds, *flags])
    return flags


def _timed_lot(
    model: CpModel,
    dimensions: Dimensions,
    lot: int,
    choices: Iterator[tuple[tuple[MachineSlots, Slot], IntVar]],
) -> TimedLot:
    problem, runs = dimensions.problem, model.new_bool_var("")
    begin, start, end, length = (model.new_int_var(0, dimensions.latest_end, "") for _ in range(4))
    family = problem.operations[lot].family
    qual_run_time = problem.families[family].qual_run_time
    requalifies = model.new_bool_var("") if qual_run_time else 0
    slots_on: dict[int, list[IntVar]] = defaultdict(list)
    for (machine, slot), takes in choices:
        slots_on[machine.index].append(takes)
        model.add(start == slot.start).only_enforce_if(takes)
        if qual_run_time:
            model.add(requalifies == slot.requalifies[family]).only_enforce_if(takes)
    on = {machine: model.new_bool_var("") for machine in slots_on}
    for index, flags in slots_on.items():
        model.add_exactly_one([~on[index], *flags])
    model.add_exactly_one([~runs, *on.values()])
    model.add(start == 0).only_enforce_if(~runs)
    model.add(start >= problem.operations[lot].release * runs)
    model.add(begin == start - (qual_run_time or 0) * requalifies)
    model.add(end == start + total(problem.duration(lot, m) * flag for m, flag in on.items()))
    model.add(length == end - begin)
    return TimedLot(runs, on, begin, start, end, length)
