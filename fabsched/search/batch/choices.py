"""What a move draws at random: its choices, the options of each, and how often each is drawn."""

from typing import NamedTuple

from fabsched.compiled.decorators import NONE

ONE_LOT, BY_RELEASE = range(2)
BATCH_FOR_NOTHING, BATCHES, BLOCKS, TAILS = range(4)
MOVE_LOT, SWAP_LOTS, MERGE, BY_URGENCY, AT_RANDOM = range(5)
NEARBY, ANYWHERE, SAME_TIME, SOONER = range(4)


class MoveType(NamedTuple):
    """What a move does, given a lot at random."""

    share: int
    splits: int = NONE  # which lots leave its batch, for a new one at the aim
    exchanges: int = NONE  # what changes places, between its batch and the aim
    deals: int = NONE  # how its batch is repacked with another; after an exchange, only at times


class Aim(NamedTuple):
    """Where a split or an exchange goes."""

    share: int
    gap: int
    draws_furnace: bool = False


_MOVES = {
    "move a lot": MoveType(8, deals=MOVE_LOT),
    "swap two lots": MoveType(5, deals=SWAP_LOTS),
    "merge two batches": MoveType(4, deals=MERGE),
    "deal by urgency": MoveType(12, deals=BY_URGENCY),
    "deal at random": MoveType(3, deals=AT_RANDOM),
    "split off a lot": MoveType(2, splits=ONE_LOT),
    "split by release": MoveType(5, splits=BY_RELEASE),
    "move a batch": MoveType(15, exchanges=BATCH_FOR_NOTHING, deals=BY_URGENCY),
    "swap two batches": MoveType(40, exchanges=BATCHES, deals=BY_URGENCY),
    "swap two blocks": MoveType(5, exchanges=BLOCKS),
    "swap two tails": MoveType(1, exchanges=TAILS),
}
MOVES = tuple(_MOVES.values())  # Kernels cannot read a dict.
AIMS = (
    Aim(28, NEARBY),
    Aim(3, ANYWHERE),
    Aim(22, SAME_TIME, draws_furnace=True),
    Aim(28, NEARBY, draws_furnace=True),
    Aim(4, ANYWHERE, draws_furnace=True),
    Aim(15, SOONER, draws_furnace=True),
)
CANDIDATES = 1, 3, 6  # the nearest of them in time becomes the partner

MOVE, AIM, PARTNER, SHIFTS, REPACK = range(5)
SHARES = (
    [move.share for move in MOVES],
    [aim.share for aim in AIMS],
    (25, 42, 33),  # of PARTNER, by CANDIDATES
    (49, 17, 17, 17),  # of SHIFTS: neither of two repacked batches, one, the other, or both
    (50, 50),  # of REPACK: whether a batch that moves is then repacked
)
