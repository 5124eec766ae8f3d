"""Branch and price (Barnhart et al., 1998) for time thresholds with final lapses.

A column is one machine's schedule. `master` mixes columns, `labelling` finds new ones, `branching`
splits a node, and `enumeration` closes one. `tree` drives them.
"""

from contextlib import suppress
from functools import lru_cache

from fabsched.exact.branch_and_price import labelling
from fabsched.exact.branch_and_price.columns import Pool
from fabsched.exact.branch_and_price.enumeration import OutOfRoom
from fabsched.exact.branch_and_price.node import Node
from fabsched.exact.branch_and_price.pricing import Costs
from fabsched.exact.branch_and_price.setting import Setting
from fabsched.exact.branch_and_price.tree import Tree
from fabsched.model.metrics import Totals
from fabsched.model.problem import Problem
from fabsched.model.support import BRANCH_AND_PRICE
from fabsched.run.container import spare_memory
from fabsched.run.run import OutOfTime, Run
from fabsched.schedules.builder import evaluate

METRICS = (
    "unscheduled_lots",
    "unscheduled_weight",
    "disqualifications",
    "completion_time",
    "reticle_moves",  # 0, with these features
)

MOST_LOTS = 250
MOST_MACHINES = 16
MOST_TABLE_BYTES = 64 * 2**20  # of the prefix bounds
MOST_LABELS = 2_000_000
BYTES_A_LABEL = 200  # with its share of the paths and the sorting
# A column may earn a price as high as the cost for each lot that fits in its time. This limit on
# that leaves room in 64 bits for the prices' scale and a label's rank.
LARGEST_EARNINGS = 2**36


def applies(problem: Problem) -> bool:
    """Whether the method can express the problem, in modest memory."""
    if not (
        0 < len(problem.operations) <= MOST_LOTS
        and len(problem.machines) <= MOST_MACHINES
        and problem.is_within(BRANCH_AND_PRICE, METRICS)
        and len(set(problem.operations)) == len({lot.family for lot in problem.operations})
    ):
        return False
    setting, costs = Setting(problem), _Goal(problem).costs
    times = setting.last_end + 1
    weight = sum(lot.weight for lot in problem.operations)
    cost = costs.completion_time * weight * times + costs.lapse * setting.pair_count
    shortest = min((pair.duration for pairs in setting.pairs for pair in pairs), default=1)
    return (
        min(setting.weights, default=0) > 0  # The labelling relies on every wait costing something.
        and max(map(len, setting.pairs)) <= labelling.MOST_PAIRS
        and times < labelling.LARGEST_NEED
        and _table_bytes(setting) <= MOST_TABLE_BYTES
        and sum(setting.field_widths) < 64
        and cost * max(times // shortest, 128) <= LARGEST_EARNINGS
    )


def _table_bytes(setting: Setting) -> int:
    times, cells = setting.last_end + 1, 0
    for pairs in set(setting.pairs):
        ages = max((pair.threshold for pair in pairs if pair.expires < times), default=0) + 2
        cells += setting.pairs.count(pairs) * times * (len(pairs) + 1) ** 2 * ages
    return 8 * cells


def prove(run: Run) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    It returns early if memory runs short, or if the lots that could each run cannot all run.
    """
    setting = Setting(run.problem)
    if (room := (spare_memory() - 2 * _table_bytes(setting)) // BYTES_A_LABEL) <= 0:
        return
    labels = labelling.new_labels(min(MOST_LABELS, room))
    with (
        suppress(OutOfTime, OutOfRoom),
        run.watching(lambda: labels.counters.put(labelling.STOP, 1)),
    ):
        _Proof(run, setting, labels).close()


class _Goal:
    """The objective as one cost, which is minimised with or without a limit on the lapses."""

    def __init__(self, problem: Problem) -> None:
        levels = [(n.completion_time, n.disqualifications) for n in problem.objective.levels]
        (time, lapse), *later = [level for level in levels if any(level)] or [(1, 0)]
        self.has_lapses_first = not time
        self.costs, self.tie_range = Costs(time or 1, lapse if time else 0), 1
        if not lapse and any(lapse for _, lapse in later):  # Lapses break ties in time.
            self.tie_range = 1 + sum(len(machine.qualifications) for machine in problem.machines)
            self.costs = Costs(self.tie_range, 1)


class _Proof:
    def __init__(self, run: Run, setting: Setting, labels: labelling.Labels) -> None:
        self._run, self._setting, self._goal = run, setting, _Goal(run.problem)
        self._tree = Tree(run, self._goal.costs, Pool(self._setting), labels, self._cost_to_beat)
        left_out = [run.problem.operations[lot].omission_cost for lot in self._setting.left_out]
        self._left_out = Totals(unscheduled_lots=len(left_out), unscheduled_weight=sum(left_out))
        self._most_lapses = self._setting.pair_count
        self._totals = lru_cache(1)(lambda _: evaluate(run.problem, run.best.schedule).totals)

    def close(self) -> None:
        """With lapses first, allow 0, 1, 2, ... of them until some schedule exists."""
        setting, run = self._setting, self._run
        first_limit = 0 if self._goal.has_lapses_first else setting.pair_count
        for limit in range(first_limit, setting.pair_count + 1):
            self._most_lapses = limit
            self._prove(0)
            if root := Node.root(setting, self._most_lapses, setting.shortest_makespan):
                for cost in self._tree.bounds(root):
                    self._prove(cost)
            if (best := self._cost_to_beat()) is not None:
                self._prove(best)
                return
            run.check_time()
        lightest = min(run.problem.operations[lots[0]].omission_cost for lots in setting.lots)
        more_left_out = Totals(unscheduled_weight=self._left_out.unscheduled_weight + lightest)
        run.prove(run.problem.objective.score(more_left_out))

    def _cost_to_beat(self) -> int | None:
        """Of the run's best schedule, if that is among those that are being searched."""
        totals, costs = self._totals(self._run.best.score), self._goal.costs
        if totals.unscheduled_lots > self._left_out.unscheduled_lots:
            return None
        if (lapses := totals.disqualifications) > self._most_lapses:
            return None
        return costs.completion_time * totals.completion_time + costs.lapse * lapses

    def _prove(self, cost: int) -> None:
        """No schedule within the limit on lapses costs less, and none has fewer than the limit."""
        goal, objective = self._goal, self._run.problem.objective
        if goal.has_lapses_first or goal.tie_range > 1 or not goal.costs.lapse:
            time, lapses = divmod(cost, goal.costs.completion_time)
            lapses = self._most_lapses if goal.has_lapses_first else lapses * (goal.tie_range > 1)
            totals = self._left_out._replace(completion_time=time, disqualifications=lapses)
            self._run.prove(objective.score(totals))
            return
        # A weighted sum bounds only the levels that weigh time and lapses as it does.
        time, lapse = goal.costs
        bound = list(objective.score(self._left_out))
        for index, level in enumerate(objective.levels):
            if level.completion_time * lapse == level.disqualifications * time:
                bound[index] += level.completion_time * cost // time
        self._run.prove(tuple(bound))
