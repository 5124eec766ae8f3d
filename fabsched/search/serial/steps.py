"""One machine's sequence while it is being timed."""

from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, Record, inner, records
from fabsched.search.serial.arrays import ANY_FAMILY, Arrays
from fabsched.search.serial.reservations import Reservations, first_gap
from fabsched.search.serial.setups import setup_between
from fabsched.search.shared.common_rules import earliest_fit

STEP = records(
    lot=np.int64,
    start=np.int64,
    duration=np.int64,
    preparation=np.int64,
    work_before=np.int64,  # the machine's busy time up to this start
    # Its qualification, and waiting for that.
    previous=np.int64,  # the step whose start keeps this one qualified
    reach=np.int64,  # the start is at most this long after that step's, or after 0 if NONE
    latest=np.int64,
    before_wait=np.int64,
    # These are set only if the problem has reticles.
    reticle=np.int64,
    qual_run=np.int64,
    earlier_use=np.int64,  # the last step before it with that reticle
)
LAST_USE = records(move=np.int64, step=np.int64)  # it counts only during that move
PAIR_PENALTY = records(
    penalty=np.float64,  # a factor on the weight of its lapse, raised while it stays lost
    is_lost=np.bool_,  # when its machine was last timed
)


class Move(NamedTuple):
    """What is being tried: new orders of one or two sequences, which are drafts 0 and 1."""

    number: int
    one: int
    other: int  # the same, if it changes only one
    lot: int  # one that must take a certain copy of its reticle, or NONE
    copy: int


class Workspace(NamedTuple):
    """One sequence, and what its timing sees of a move and of the search's state."""

    sequence: int  # its machine, but for the last
    lots: Array
    move: Move
    steps: Array
    last_step: Array  # by family
    last_use: Array  # by reticle
    # Those of the other machine that the move times.
    other_steps: Array
    other_last_use: Array
    penalties: Array
    reservations: Reservations


@inner
def drafts_of(move: Move) -> int:
    """How many sequences it changes."""
    return 1 if move.one == move.other else 2


@inner
def duration_at(lot: Record, pair: Record) -> int:
    """The twin of `Operation.duration_at`."""
    return int(lot.duration or pair.duration + pair.time_per_wafer * lot.wafers)


@inner
def setup_time(data: Arrays, machine: int, current: int, family: int) -> int:
    """The twin of `rules.setups.setup_time`."""
    usual = data.families[family].setup
    if data.has_tables and current >= 0 and current != family:
        return setup_between(data.tables, machine, current, family, usual)
    return int(usual * ((current != family) & (current != ANY_FAMILY)))


@inner
def fit(data: Arrays, workspace: Workspace, step: Record, window: int) -> int:
    """Start a step later until it is clear of downtime and has its reticle.

    Returns the machine's next window.
    """
    while True:
        length = step.preparation + step.duration
        begin, window = earliest_fit(data.windows, window, step.start - step.preparation, length)
        step.start = begin + step.preparation
        if not data.has_reticles or step.reticle == NONE:
            return window
        start = _start_with(data, workspace, step, step.reticle)
        if start == step.start:
            return window
        step.start = start


@inner
def _keeps_copy(data: Arrays, workspace: Workspace, step: Record, copy_of_run: int) -> bool:
    """Give the step the copy that its lot holds here. Whether that needs no wait and no choice."""
    move, held = workspace.move, workspace.reservations.by_lot[step.lot]
    step.qual_run, step.reticle = 0, held.reticle
    if not data.lots[step.lot].copies:
        return True
    if held.reticle == NONE or held.machine != workspace.sequence or step.lot == move.lot:
        return False
    if copy_of_run != NONE and copy_of_run != held.reticle:
        return False
    if workspace.other_last_use[held.reticle].move == move.number:
        return False
    if (held.begin, held.end) == (step.start, step.start + step.duration):
        return True
    return bool(_start_with(data, workspace, step, held.reticle) == step.start)


@inner
def take_copy(data: Arrays, workspace: Workspace, step: Record, copy_of_run: int) -> bool:
    """Give the step a copy of its reticle. Whether it may have to wait for that.

    `copy_of_run` is the copy of the lot before it, if that is of its family, or else NONE. A new
    copy is the one that is there first, unless waiting for one that need not move costs less.
    """
    if _keeps_copy(data, workspace, step, copy_of_run):
        return False
    lot, move, machine = data.lots[step.lot], workspace.move, workspace.sequence
    held = workspace.reservations.by_lot[step.lot]
    step.reticle = data.reticles.copies[lot.first_copy]
    if step.lot == move.lot:
        step.reticle = move.copy
        return True
    least = inf
    for copy in data.reticles.copies[lot.first_copy :][: lot.copies if lot.copies > 1 else 0]:
        delay = _start_with(data, workspace, step, copy) - step.start
        is_used_here = workspace.last_use[copy].move == move.number
        is_held = held.reticle == copy and held.machine == machine
        is_at_home = data.reticles.all[copy].home == machine
        cost = delay + (0.0 if is_used_here else 0.1 if is_held else 0.2 if is_at_home else 0.3)
        cost += 0.0 if is_used_here or is_held else data.move_value * (1 - 0.5 * is_at_home)
        if cost < least:
            step.reticle, least = copy, cost
    return True


@inner
def note_use(workspace: Workspace, position: int) -> None:
    """Let the move's other machine see that this step holds its reticle."""
    step, number = workspace.steps[position], workspace.move.number
    last = workspace.last_use[step.reticle]
    step.earlier_use = last.step if last.move == number else NONE
    last.move, last.step = number, position


@inner
def _start_with(data: Arrays, workspace: Workspace, step: Record, reticle: int) -> int:
    """The first start, from the step's own on, at which the reticle is free."""
    move, machine, transfer = workspace.move, workspace.sequence, data.reticles.transfer_time
    machines = machine, move.one if machine == move.other else move.other
    begin, length = step.start - step.qual_run, step.qual_run + step.duration
    last = workspace.other_last_use[reticle]
    while True:
        gap = first_gap(workspace.reservations, step.lot, reticle, machines, begin, length)
        begin, index = gap, last.step if last.move == move.number else NONE
        while index != NONE:
            other = workspace.other_steps[index]
            free = other.start + other.duration + transfer
            if begin < free and other.start - other.qual_run < begin + length + transfer:
                begin = free
            index = other.earlier_use
        if begin == gap:
            return int(begin + step.qual_run)
