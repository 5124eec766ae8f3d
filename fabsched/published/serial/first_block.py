"""The first block of Cai et al. (2009): families that take turns to avoid qual-runs."""

from collections.abc import Callable, Iterator
from math import ceil, inf

from fabsched.published.serial.shift import Streak, Target

Block = list[Streak]


def closed_forms(one: Target, other: Target) -> Iterator[Block]:
    """Lemma 5.2: two families either run whole, or alternate as seldom as they can."""
    for pair in ((one, other), (other, one)):
        yield [Streak(target, len(target.lots)) for target in pair]
    if one.threshold and other.threshold:
        if _turns(one, other) > _turns(other, one):
            one, other = other, one
        block = [Streak(one, other.threshold), Streak(other, one.threshold)]
        earlier = _turns(one, other) - 1
        last_turn = [Streak(target, len(target.lots) - earlier * size) for target, size in block]
        yield block * earlier + last_turn


def _turns(target: Target, waiting: Target) -> int:
    return ceil(len(target.lots) / waiting.threshold)


def round_robin(ranked: list[Target], *, share_threshold: bool) -> Block:
    """Step S-1. A turn is as long as the least threshold of the families with lots left.

    With three families, turns of that length overrun the threshold; `share_threshold` divides it
    among the families that run in between.
    """
    left = {target: len(target.lots) for target in ranked}
    block = []
    while left:
        for target in list(left):
            sharers = max(1, len(left) - 1) if share_threshold else 1
            turn = max(1, min(waiting.threshold for waiting in left) // sharers)
            block.append(Streak(target, min(turn, left[target])))
            left[target] -= turn
            if left[target] <= 0:
                del left[target]
    return block


def back_search(block: Block, should_stop: Callable[[], bool]) -> Block:
    """Step S-2. From last to first, dissolve streaks into earlier ones of their family."""
    for position in reversed(range(len(block))):
        if should_stop():
            break
        shorter = _dissolved(block, position)
        if shorter and _qual_runs(shorter) <= _qual_runs(block):
            block = shorter
    return block


def _dissolved(block: Block, position: int) -> Block | None:
    """The block with a streak's lots moved as early as the other families allow, if all can be."""
    moved, left = block[position]
    rest = block[:position] + block[position + 1 :]
    slack, slack_after = _slacks(rest)
    for index, (target, size) in enumerate(rest[:position]):
        if target is not moved:
            slack[target] = slack_after[index]
            continue
        # A family that is bound to lapse here has nothing more to lose.
        waiting = [other for other, lots in slack.items() if other is not moved and lots >= 0]
        extra = int(min([left, *(slack[other] for other in waiting)]))
        for other in waiting:
            slack[other] -= extra
        rest[index] = Streak(moved, size + extra)
        left -= extra
        if not left:
            return rest
    return None


def _slacks(block: Block) -> tuple[dict[Target, float], list[float]]:
    """How many more lots each family could wait for: before its first streak, and after each."""
    before_first: dict[Target, float] = {}
    after = [inf] * len(block)
    latest: dict[Target, tuple[int, int]] = {}
    lots = 0
    for index, (target, size) in enumerate(block):
        if target in latest:
            previous, lots_then = latest[target]
            after[previous] = target.threshold - (lots - lots_then)
        else:
            before_first[target] = target.head_start - lots
        lots += size
        latest[target] = index, lots
    return before_first, after


def _qual_runs(block: Block) -> int:
    before_first, after = _slacks(block)
    return sum(slack < 0 for slack in [*before_first.values(), *after])
