"""A move that is being tried: copies of the sequences that it changes."""

from typing import NamedTuple

from fabsched.compiled.decorators import NONE, inner
from fabsched.search.batch.state import MOST_DRAFTS, SearchState
from fabsched.search.shared.sequences import copy_sequence


class Move(NamedTuple):
    """How many sequences are drafted, 0 if there is no move, and the batches that they replace."""

    drafts: int
    replaced: int
    also_replaced: int


@inner
def no_move() -> Move:
    """For a draw that would change nothing, or that cannot fit."""
    return Move(0, NONE, NONE)


@inner
def begin_move(state: SearchState) -> None:
    """With no sequence drafted."""
    for draft in range(MOST_DRAFTS):
        state.drafted_sequences[draft] = NONE


@inner
def finish_move(state: SearchState, replaced: int, also_replaced: int) -> Move:
    """The move that the drafts make."""
    drafts = 0
    for draft in range(MOST_DRAFTS):
        drafts += state.drafted_sequences[draft] != NONE
    return Move(drafts, replaced, also_replaced)


@inner
def draft_of(state: SearchState, sequence: int) -> int:
    """The draft that stands for a sequence. It begins as a copy."""
    draft = 0
    while state.drafted_sequences[draft] not in (sequence, NONE):
        draft += 1
    if state.drafted_sequences[draft] == NONE:
        state.drafted_sequences[draft] = sequence
        copy_sequence(state.drafts, draft, state.sequences, sequence)
    return draft


@inner
def draft_if_any(state: SearchState, move: Move, sequence: int) -> int:
    """NONE if the move leaves the sequence as it is."""
    for draft in range(move.drafts):
        if state.drafted_sequences[draft] == sequence:
            return draft
    return NONE


@inner
def position_in(state: SearchState, draft: int, number: int) -> int:
    """Where a batch stands in a draft; NONE if the move has taken it elsewhere."""
    position, length = state.batches[number].position, state.drafts.lengths[draft]
    if position < length and state.drafts.items[draft, position] == number:
        return int(position)
    for position in range(length):
        if state.drafts.items[draft, position] == number:
            return position
    return NONE
