"""The qualification-centric heuristic of Obeid, Dauzère-Pérès and Yugma (section 5.4)."""

from collections.abc import Callable, Iterator
from itertools import takewhile

from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.published.list_rules import dispatch, most_urgent, start_if_next
from fabsched.lithography.rules import Timeline, disqualifications_of, timelines_of
from fabsched.run import Run

Move = dict[int, list[int]]  # the new sequence of lots on each machine that changes


def qualification_centric(run: Run[LithographyProblem]) -> None:
    timelines = timelines_of(run.problem, dispatch(run, most_urgent))
    for moves in (_moves_within, _moves_between):
        while _improve(run, timelines, moves):
            pass
    run.offer([visit.placement for timeline in timelines for visit in timeline.visits])


def _improve(
    run: Run[LithographyProblem],
    timelines: list[Timeline],
    moves: Callable[[list[Timeline], Timeline], Iterator[Move]],
) -> bool:
    """For each machine, make the first move that saves time and adds no lapse; true if any."""
    problem, improved = run.problem, False
    for machine in range(len(timelines)):
        for move in moves(timelines, timelines[machine]):
            if run.should_stop():
                return False
            changed = _retimed(problem, move)
            if changed is None or _flow_time(changed) >= _flow_time([timelines[m] for m in move]):
                continue
            by_machine = dict(zip(move, changed, strict=True))
            trial = [by_machine.get(timeline.machine, timeline) for timeline in timelines]
            if disqualifications_of(problem, trial) <= disqualifications_of(problem, timelines):
                timelines[:], improved = trial, True
                break
    return improved


def _moves_within(timelines: list[Timeline], source: Timeline) -> Iterator[Move]:
    """The last lot joins an earlier batch of its family, the earliest first."""
    if lots := _lots(source):
        for sequence in _insertions(source.problem, lots[:-1], lots[-1:]):
            yield {source.machine: sequence}


def _moves_between(timelines: list[Timeline], source: Timeline) -> Iterator[Move]:
    """The last batch, or else its last lot, joins a batch of its family on another machine."""
    problem, lots = source.problem, _lots(source)
    if not lots:
        return
    family = problem.lots[lots[-1]].family
    batch = list(takewhile(lambda lot: problem.lots[lot].family == family, reversed(lots)))
    for size in sorted({len(batch), 1}, reverse=True):
        for target in problem.qualified_machines[family]:
            if target != source.machine:
                for sequence in _insertions(problem, _lots(timelines[target]), lots[-size:]):
                    yield {source.machine: lots[:-size], target: sequence}


def _insertions(
    problem: LithographyProblem, lots: list[int], moved: list[int]
) -> Iterator[list[int]]:
    """`lots` with `moved` at the end of each batch of its family."""
    family = problem.lots[moved[0]].family
    is_kin = [problem.lots[lot].family == family for lot in lots] + [False]
    for place in range(1, len(is_kin)):
        if is_kin[place - 1] and not is_kin[place]:
            yield lots[:place] + moved + lots[place:]


def _retimed(problem: LithographyProblem, move: Move) -> list[Timeline] | None:
    timelines = [Timeline(problem, machine) for machine in move]
    for timeline in timelines:
        for lot in move[timeline.machine]:
            if (start := start_if_next(timeline, lot)) is None:
                return None
            timeline.run(lot, start)
    return timelines


def _lots(timeline: Timeline) -> list[int]:
    return [visit.lot for visit in timeline.visits]


def _flow_time(timelines: list[Timeline]) -> int:
    return sum(t.problem.lots[v.lot].weight * v.end for t in timelines for v in t.visits)
