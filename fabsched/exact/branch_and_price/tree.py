"""The best-first search over nodes, for one limit on the lapses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from heapq import heappop, heappush
from itertools import count

import numpy as np

from fabsched.exact.branch_and_price import branching
from fabsched.exact.branch_and_price.columns import Pool, columns_of
from fabsched.exact.branch_and_price.enumeration import Enumeration, OutOfRoom
from fabsched.exact.branch_and_price.labelling import Labels
from fabsched.exact.branch_and_price.master import NO_COLUMN, Master
from fabsched.exact.branch_and_price.node import Node
from fabsched.exact.branch_and_price.pricing import (
    NO_BEAM,
    SCALE,
    Costs,
    Prices,
    Pricing,
)
from fabsched.run.run import Run

BEAMS = (3, 30, NO_BEAM)
USUAL_ROOM = 600_000  # labels; beyond this, branching is cheaper than going on
FIRST_GAP = 8 * SCALE
GAP_GROWTH = 1.5


class Next(Enum):
    """What a node needs next."""

    ESTIMATE = auto()  # column generation with a narrow beam, which is enough to branch on
    BOUND = auto()  # column generation to the end
    ENUMERATE = auto()


@dataclass
class Task:
    """A node, and what is known of it. Costs are times SCALE."""

    node: Node
    prices: Prices
    bound: int = 0  # proven
    estimate: int = 0  # decides the order of work
    next: Next = Next.ESTIMATE
    lagrangian_bound: int = 0
    least_costs: list[int] = field(default_factory=list)
    gap: int = 0  # of the last enumeration
    if_too_large: list[Node] = field(default_factory=list)

    def children(self, nodes: list[Node]) -> list["Task"]:
        """They inherit its prices and its bound."""
        return [Task(node, self.prices, self.bound, self.estimate) for node in nodes]


@dataclass
class Tree:
    """Finds the cheapest schedule in a node, and offers it to the run."""

    run: Run
    costs: Costs
    pool: Pool
    labels: Labels
    cost_to_beat: Callable[[], int | None]

    def bounds(self, root: Node) -> Iterator[int]:
        """After each step, a cost that no schedule beats. Raises OutOfTime or OutOfRoom."""
        first = Task(root, Prices(np.zeros_like(root.setting.counts), 0))
        queue, order = [(0, 0, first)], count(1)
        while queue:
            self.run.check_time()
            _, _, task = heappop(queue)
            if task.bound <= self._cutoff(task.node):
                work = self._enumerate if task.next is Next.ENUMERATE else self._relax
                for follower in work(task):
                    heappush(queue, (follower.estimate, next(order), follower))
                if queue:
                    bound, best = -(-min(e[2].bound for e in queue) // SCALE), self.cost_to_beat()
                    yield bound if best is None else min(bound, best)

    def _ceiling(self, node: Node) -> int:
        """No schedule of the node costs more."""
        weight = int(node.setting.counts @ node.setting.weights)
        completion_time = self.costs.completion_time * weight * node.makespan[1]
        return completion_time + self.costs.lapse * node.most_lapses

    def _cutoff(self, node: Node) -> int:
        best = self.cost_to_beat()
        return SCALE * (self._ceiling(node) if best is None else min(best - 1, self._ceiling(node)))

    def _relax(self, task: Task) -> list[Task]:
        node = task.node
        master = Master(node, self.costs, self.pool, task.prices, self._ceiling(node))
        while self._price(task, master):
            self.run.check_time()
        if task.bound > self._cutoff(node):
            return []
        solution = master.solution()
        if node.most_lapses < node.setting.pair_count and (
            children := branching.on_makespan(node, [mix.columns for mix in solution])
            or branching.on_lapse(node, solution)
        ):
            return task.children(children)
        task.if_too_large = branching.on_last_start(node, solution)
        if task.next is Next.BOUND:
            return self._too_large(task)
        task.next = Next.BOUND if task.next is Next.ESTIMATE else task.next
        return [task]

    def _price(self, task: Task, master: Master) -> bool:
        """One round of column generation. Returns whether to go on."""
        node, known = task.node, master.solve()
        task.prices, value = master.prices, master.lagrangian_bound(known)
        # If the master's value is beyond the cutoff, a bound that is nearly as high prunes too.
        surplus = value - self._cutoff(node) - 1
        slack = max(surplus, 0) // len(node.expiries) if max(known) < NO_COLUMN else 0
        pricings = {n: Pricing(node, g, self.costs, task.prices) for n, g in enumerate(node.groups)}
        least, has_new_columns = list(known), False
        for beam in BEAMS if task.next is Next.BOUND or surplus >= 0 else BEAMS[:1]:
            for number, pricing in list(pricings.items()):
                room = self._room(is_last_resort=beam == NO_BEAM)
                least[number], schedules, is_exhaustive = pricing.cheapest(
                    self.labels, known[number] - slack - 1, beam, room
                )
                if schedules:
                    master.add(number, columns_of(node.setting, pricing.group.pairs, schedules))
                    has_new_columns = True
                if is_exhaustive:
                    del pricings[number]
            if has_new_columns or not pricings:
                break
        if not pricings:
            task.lagrangian_bound, task.least_costs = master.lagrangian_bound(least), least
            task.bound = max(task.bound, task.lagrangian_bound)
        if not has_new_columns:
            task.estimate = max(task.bound, value)
            task.next = task.next if pricings else Next.ENUMERATE
        return has_new_columns and task.bound <= self._cutoff(node)

    def _enumerate(self, task: Task) -> list[Task]:
        node, base = task.node, task.lagrangian_bound
        whole_gap = self._cutoff(node) - base
        gap = max(
            FIRST_GAP * self.costs.completion_time, int(GAP_GROWTH * task.gap), task.bound - base
        )
        task.gap = whole_gap if 5 * gap >= 4 * whole_gap else gap
        enumeration = Enumeration(node, self.costs, task.prices, task.least_costs, self.labels)
        try:
            found = enumeration.best_within(task.gap, self._room(not task.if_too_large))
        except OutOfRoom:
            return self._too_large(task)
        task.bound = task.estimate = max(
            task.bound, base + (found.excess if found else task.gap + 1)
        )
        if not found:
            return [task]
        self.run.offer(node.setting.schedule(found.starts))
        self.run.check_time()
        if task.bound > self._cutoff(node):
            return []
        # It has more lapses at its true makespan than the node counts.
        setting = node.setting
        columns = [columns_of(setting, setting.pairs[m], [own]) for m, own in found.starts.items()]
        if not (children := branching.on_makespan(node, columns)):
            raise RuntimeError("branch and price found a schedule that the rules score otherwise")
        return task.children(children)

    def _room(self, is_last_resort: bool) -> int:
        return len(self.labels.all) if is_last_resort else min(USUAL_ROOM, len(self.labels.all))

    def _too_large(self, task: Task) -> list[Task]:
        self.run.check_time()
        if not task.if_too_large:
            raise OutOfRoom
        return task.children(task.if_too_large)
