"""The Pareto front found so far, and the places where a point could still be missing."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fabsched.model.metrics import Totals
from fabsched.model.objective import Objective, Score
from fabsched.model.placements import Schedule
from fabsched.run.solution import Solution

MOST_ALTERNATIVES = 10
NO_LIMIT = 2**63


@dataclass(frozen=True, eq=False)
class Point:
    """A checked schedule, with its two metrics and its score by the request's own objective."""

    first: int
    second: int
    score: Score
    totals: Totals
    schedule: Schedule


class Box(NamedTuple):
    """The schedules that have at most this much of each metric."""

    first: int
    second: int


class Front:
    """Of the schedules that leave out the least weight, those that no other beats in both metrics.

    `points` rise in the first metric, and so fall in the second.
    """

    def __init__(self, metrics: list[str], objective: Objective) -> None:
        self.metrics, self._objective = metrics, objective
        self.points: list[Point] = []
        self._empty_boxes: list[Box] = []
        self._bounds: list[tuple[Objective, Score]] = []

    def add(self, solution: Solution) -> bool:
        """Whether it joins the front. Between equals, the better score stays."""
        totals = solution.outcome.totals
        first, second = (getattr(totals, metric) for metric in self.metrics)
        new = Point(first, second, self._objective.score(totals), totals, solution.schedule)
        ranked = sorted([*self.points, new], key=lambda p: (p.score[0], p.first, p.second, p.score))
        kept = ranked[:1]
        for point in ranked:
            if point.score[0] == kept[0].score[0] and point.second < kept[-1].second:
                kept.append(point)
        self.points = kept
        return new in kept

    def alternatives(self) -> list[Point]:
        """Both ends, and between them the points that are farthest apart."""
        points = self.points
        if len(points) <= MOST_ALTERNATIVES:
            return points
        width, height = points[-1].first - points[0].first, points[0].second - points[-1].second
        along = [point.first * height - point.second * width for point in points]
        chosen = [0, len(points) - 1]
        while len(chosen) < MOST_ALTERNATIVES:
            distances = [min(abs(place - along[n]) for n in chosen) for place in along]
            chosen.append(distances.index(max(distances)))
        return [points[n] for n in sorted(chosen)]

    @property
    def omitted(self) -> int:
        """The weight that each point leaves out."""
        return self.points[0].score[0]

    def note_bound(self, objective: Objective, bound: Score) -> None:
        """No schedule scores less by this objective."""
        self._bounds.append((objective, bound))

    def note_empty(self, box: Box) -> None:
        """No schedule is in the box, unless it leaves out more than the points do."""
        self._empty_boxes.append(box)

    def open_boxes(self) -> list[Box]:
        """Where a schedule could beat an alternative, or lie between it and the next point.

        With none, the alternatives are proven to be the whole front, or a part with both its ends.
        """
        shown = self.alternatives()
        boxes = [Box(shown[0].first - 1, NO_LIMIT), Box(NO_LIMIT, shown[-1].second - 1)]
        boxes += [
            Box(right.first - 1, left.second - 1)
            for left, right in sorted(pairwise(self.points), key=area_between, reverse=True)
            if left in shown or right in shown
        ]
        return [box for box in boxes if not self._is_empty(box)]

    def _is_empty(self, box: Box) -> bool:
        worst = Totals._make(NO_LIMIT for _ in Totals._fields)
        worst = worst._replace(unscheduled_weight=self.omitted)
        for metric, limit in zip(self.metrics, box, strict=True):
            worst = worst._replace(**{metric: min(limit, getattr(worst, metric))})
        return (
            min(box) < 0
            or any(box.first <= e.first and box.second <= e.second for e in self._empty_boxes)
            or any(objective.score(worst) < bound for objective, bound in self._bounds)
        )


def area_between(neighbours: tuple[Point, Point]) -> int:
    """How much room there is for other points between two."""
    left, right = neighbours
    return (right.first - left.first) * (left.second - right.second)
