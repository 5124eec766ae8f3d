"""Every move exchanges two stretches of lots; one of them may be empty."""

from fabsched.annealing.chance import below
from fabsched.annealing.lanes import Lanes, Stretch, overlap
from fabsched.compiled import NONE, Array, inner
from fabsched.lithography.search.bay import Bay


@inner
def draw_move(
    bay: Bay, lanes: Lanes, places: Array, dice: Array, may_omit: bool
) -> tuple[Stretch, Stretch]:
    lot = bay.placeable[below(dice, len(bay.placeable))]
    lane, position = places[lot].lane, places[lot].position
    to, at = _draw_target(bay, lanes, places, dice, lot, may_omit)
    shape = below(dice, 100)
    if shape < 2 and lane != to:
        return Stretch(lane, position, lanes.lengths[lane]), Stretch(to, at, lanes.lengths[to])
    taken = _draw_stretch(bay, lanes, dice, lane, position)
    if shape < 50 or lanes.lengths[to] == 0:
        return taken, Stretch(to, at, at)
    other = min(max(at - below(dice, 2), 0), lanes.lengths[to] - 1)
    return taken, _draw_stretch(bay, lanes, dice, to, other)


@inner
def _draw_target(
    bay: Bay, lanes: Lanes, places: Array, dice: Array, lot: int, may_omit: bool
) -> tuple[int, int]:
    """A lane that can take the lot, and a gap in it."""
    family, aim = bay.families[bay.lots[lot].family], below(dice, 100)
    left_out = len(bay.machines)
    if aim < 5 and may_omit:
        return left_out, below(dice, lanes.lengths[left_out] + 1)
    if aim < 35:
        sibling = places[bay.placeable[family.first_lot + below(dice, family.lots)]]
        if sibling.lane != left_out:
            return sibling.lane, sibling.position + below(dice, 2)
    lane = places[lot].lane
    if aim < 55 and lane != left_out:
        return lane, min(max(places[lot].position + below(dice, 10) - 4, 0), lanes.lengths[lane])
    to = bay.usable_machines[family.first_machine + below(dice, family.machines)]
    if aim < 75 or lane == left_out:
        return to, below(dice, lanes.lengths[to] + 1)
    at = _gap_at(lanes, places, to, places[lot].start) + below(dice, 4) - 1
    return to, min(max(at, 0), lanes.lengths[to])


@inner
def _gap_at(lanes: Lanes, places: Array, lane: int, time: int) -> int:
    low, high = 0, lanes.lengths[lane]
    while low < high:
        middle = (low + high) // 2
        if places[lanes.items[lane, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _draw_stretch(bay: Bay, lanes: Lanes, dice: Array, lane: int, position: int) -> Stretch:
    """A lot alone, its family's run or a part of it, or a short block."""
    shape, length = below(dice, 100), lanes.lengths[lane]
    begin, end = position, position + 1
    if shape < 50:
        return Stretch(lane, begin, end)
    if shape < 62:
        return Stretch(lane, begin, min(length, end + 1 + below(dice, 4)))
    family = bay.lots[lanes.items[lane, position]].family
    while end < length and bay.lots[lanes.items[lane, end]].family == family:
        end += 1
    while shape < 90 and begin > 0 and bay.lots[lanes.items[lane, begin - 1]].family == family:
        begin -= 1
    return Stretch(lane, begin, end)


@inner
def is_worth_trying(bay: Bay, lanes: Lanes, one: Stretch, other: Stretch, may_omit: bool) -> bool:
    """Whether the move is possible and changes something."""
    if one.lane == other.lane:
        if one.lane == len(bay.machines) or overlap(one, other):
            return False
        low, high = min(one.begin, other.begin), max(one.end, other.end)
        if other.begin == other.end and high - low == one.end - one.begin:
            return False
        if _are_twins(
            bay, lanes, Stretch(one.lane, low, high - 1), Stretch(one.lane, low + 1, high)
        ):
            return False
    elif not (
        _fits(bay, lanes, one, other.lane, may_omit)
        and _fits(bay, lanes, other, one.lane, may_omit)
    ):
        return False
    return not _are_twins(bay, lanes, one, other)


@inner
def _fits(bay: Bay, lanes: Lanes, stretch: Stretch, lane: int, may_omit: bool) -> bool:
    if lane == len(bay.machines):
        return may_omit or stretch.begin == stretch.end
    for position in range(stretch.begin, stretch.end):
        if bay.pair_at[lane, bay.lots[lanes.items[stretch.lane, position]].family] == NONE:
            return False
    return True


@inner
def _are_twins(bay: Bay, lanes: Lanes, one: Stretch, other: Stretch) -> bool:
    if one.end - one.begin != other.end - other.begin:
        return False
    for offset in range(one.end - one.begin):
        twin = bay.lots[lanes.items[one.lane, one.begin + offset]].twin
        if twin != bay.lots[lanes.items[other.lane, other.begin + offset]].twin:
            return False
    return True
