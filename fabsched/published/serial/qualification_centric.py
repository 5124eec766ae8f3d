"""The qualification-centric heuristic of Obeid, Dauzère-Pérès and Yugma (section 5.4).

A *batch* here is consecutive lots of one family on a machine, not a furnace's load.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile

from fabsched.model.problem import Problem
from fabsched.published.serial.list_rules import dispatch, most_urgent
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder

Sequences = Mapping[int, list[int]]  # the lots of some machines, in order
Moves = Callable[[Problem, Sequences, int], Iterator[Sequences]]


def qualification_centric(run: Run) -> None:
    """The most urgent qualification first, then regrouping within and between machines."""
    dispatched = run.problem.sequences(dispatch(run, most_urgent))
    sequences = {machine: [p.operation for p in own] for machine, own in enumerate(dispatched)}
    for moves in (_moves_within, _moves_between):
        while _improve(run, sequences, moves):
            pass
    run.offer(_built(run.problem, sequences).schedule)


def _improve(run: Run, sequences: dict[int, list[int]], moves: Moves) -> bool:
    """For each machine, make the first move that saves time and adds no lapse; true if any."""
    problem, improved = run.problem, False
    for machine in sequences:
        for move in moves(problem, sequences, machine):
            if run.should_stop():
                return False
            before, after = _built(problem, {m: sequences[m] for m in move}), _built(problem, move)
            keeps_all = len(after.schedule) == len(before.schedule)
            if not keeps_all or _flow_time(after) >= _flow_time(before):
                continue
            if _lapses(problem, {**sequences, **move}) <= _lapses(problem, sequences):
                sequences.update(move)
                improved = True
                break
    return improved


def _moves_within(problem: Problem, now: Sequences, source: int) -> Iterator[Sequences]:
    """The last lot joins an earlier batch of its family, the earliest first."""
    if lots := now[source]:
        for sequence in _insertions(problem, lots[:-1], lots[-1:]):
            yield {source: sequence}


def _moves_between(problem: Problem, now: Sequences, source: int) -> Iterator[Sequences]:
    """The last batch, or else its last lot, joins a batch of its family on another machine."""
    if not (lots := now[source]):
        return
    family = problem.operations[lots[-1]].family
    batch = list(takewhile(lambda lot: problem.operations[lot].family == family, reversed(lots)))
    for size in sorted({len(batch), 1}, reverse=True):
        for target in problem.qualified_machines[family]:
            if target != source:
                for sequence in _insertions(problem, now[target], lots[-size:]):
                    yield {source: lots[:-size], target: sequence}


def _insertions(problem: Problem, lots: list[int], moved: list[int]) -> Iterator[list[int]]:
    """`lots` with `moved` at the end of each batch of its family."""
    family = problem.operations[moved[0]].family
    is_same = [problem.operations[lot].family == family for lot in lots] + [False]
    for place in range(1, len(is_same)):
        if is_same[place - 1] and not is_same[place]:
            yield lots[:place] + moved + lots[place:]


def _built(problem: Problem, sequences: Sequences) -> Builder:
    builder = Builder(problem)
    for machine, lots in sequences.items():
        for lot in lots:
            builder.append([lot], machine)
    return builder


def _flow_time(built: Builder) -> int:
    return sum(built.problem.operations[lot].weight * end for lot, end in built.ends.items())


def _lapses(problem: Problem, sequences: Sequences) -> int:
    return _built(problem, sequences).outcome().disqualifications
