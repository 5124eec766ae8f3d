"""What a solve achieved, and how solves of one case compare."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from statistics import median

from benchmarks.comparison.cases import PYJOBSHOP, Case

Score = tuple[float, ...]
NO_SCORE: Score = (inf,)
TIME_METRICS = {"completion_time", "overhead_time", "tardiness"}


@dataclass(frozen=True)
class Attempt:
    score: Score = NO_SCORE
    is_proven: bool = False
    trace: Sequence[tuple[float, Score]] = ()  # each score, with the seconds that it took
    failure: str | None = None

    def seconds_to(self, score: Score) -> float:
        return next((seconds for seconds, reached in self.trace if reached <= score), inf)


@dataclass(frozen=True)
class Race:
    case: Case
    auto: Attempt
    sprint: Attempt  # `auto` again, with a short limit of its own
    rivals: dict[str, Attempt]


@dataclass(frozen=True)
class Standing:
    """One rival against `auto`, over the cases that it takes. Times are medians."""

    cases: int
    worse: int
    equal: int
    better: int
    incomplete: int
    excess: float | None
    proven: int
    own_seconds: float | None
    auto_seconds: float | None


def standing(rival: str, races: Sequence[Race]) -> Standing:
    pairs = [(race.rivals[rival], race.auto) for race in races if rival in race.rivals]
    complete = [(theirs, ours) for theirs, ours in pairs if theirs.score[0] <= ours.score[0] < inf]
    level = time_level(races[0].case)
    times = [(theirs.score[level], ours.score[level]) for theirs, ours in complete]
    return Standing(
        cases=len(pairs),
        worse=sum(theirs.score > ours.score for theirs, ours in pairs),
        equal=sum(theirs.score == ours.score for theirs, ours in pairs),
        better=sum(theirs.score < ours.score for theirs, ours in pairs),
        incomplete=sum(theirs.score[0] > ours.score[0] for theirs, ours in pairs),
        excess=_median([theirs / ours - 1 for theirs, ours in times if ours]),
        proven=sum(theirs.is_proven for theirs, _ in pairs),
        own_seconds=_median([theirs.seconds_to(theirs.score) for theirs, _ in complete]),
        auto_seconds=_median([ours.seconds_to(theirs.score) for theirs, ours in complete]),
    )


def sprints_held(races: Sequence[Race], *, published: bool = True) -> tuple[int, int]:
    """How often the sprint is no worse than the best published method, and out of how many.

    Without `published`, the rival is PyJobShop.
    """
    verdicts = [
        race.sprint.score <= min(scores) and race.sprint.score[0] < inf
        for race in races
        if (
            scores := [
                a.score for name, a in race.rivals.items() if (name != PYJOBSHOP) == published
            ]
        )
    ]
    return sum(verdicts), len(verdicts)


def time_level(case: Case) -> int:
    """Where a score holds its time, which unlike a count of lapses compares well as a ratio."""
    return next(level for level, name in enumerate(case.objective, 1) if name in TIME_METRICS)


def _median(values: Sequence[float]) -> float | None:
    return median(values) if values else None
