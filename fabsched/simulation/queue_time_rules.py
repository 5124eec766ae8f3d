"""The dispatch rules for areas, where a lot's steps become ready one by one."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from fabsched.rules.batches import full_load
from fabsched.rules.links import limits_on
from fabsched.simulation.dispatching import Dispatcher
from fabsched.simulation.floor import NextLoad, SimulatedFloor

_Queue = tuple[int, int | None]  # a machine, and a family unless they are pooled


class FirstCome(Dispatcher):
    """A batch is filled in the rule's order, too."""

    def __init__(self, floor: SimulatedFloor) -> None:
        super().__init__(floor, lambda _, choice: self._urgency(choice.load[0]))

    def _urgency(self, operation: int) -> float:
        return self.floor.ready_at(operation)

    def _next_look(self) -> int:
        """When a lot gets ready, or a load that could not begin can."""
        floor = self.floor
        times = [floor.ready_at(lot) for lot in floor.waiting.values()]
        for machine, queue in self._queues():
            if (load := self._load(machine, queue)) and (later := floor.next_load(load, machine)):
                is_declined = later.begins_at <= floor.now
                times.append(super()._next_look() if is_declined else later.begins_at)
        return min((time for time in times if time > floor.now), default=floor.end)

    def _in_order(self, queue: Iterable[int]) -> list[int]:
        ready_at, now = self.floor.ready_at, self.floor.now
        return sorted(queue, key=lambda n: (max(ready_at(n), now), self._urgency(n), ready_at(n)))


class EarliestLimit(FirstCome):
    """Lots with no limit come last."""

    def _urgency(self, operation: int) -> float:
        problem, ends = self.floor.problem, self.floor.finished_at
        steps = self.floor.steps_from(operation)
        return min((at for n in steps for at in limits_on(problem, n, ends)), default=inf)


class Capped(EarliestLimit):
    """A lot opens a link only while the work queued for its closing step is under the cap.

    That work is the lots on their way to the step's family or, if `is_pooled`, to any family of its
    machines. The cap is in full loads for each of those machines that is up. A chain of links is
    judged at its first step, since a lot that waited inside it would breach the link before.
    """

    def __init__(self, floor: SimulatedFloor, cap: float, is_pooled: bool) -> None:
        super().__init__(floor)
        self._cap, self._is_pooled = cap, is_pooled
        self.longest_queue = 0.0  # that a lot has joined; a higher cap would change nothing
        self._closings: dict[int, set[int]] = {}  # by the first step of their chain
        self._shares: dict[int, dict[_Queue, float]] = {}  # by closing step
        self._work = defaultdict[_Queue, float](float)
        first = last = -1
        for opening, closing, _ in sorted(floor.problem.links):
            first, last = opening if opening > last else first, max(last, closing)
            self._closings.setdefault(first, set()).add(closing)
            self._shares[closing] = self._shares_of(closing)

    def _begin(self, choice: NextLoad) -> None:
        super()._begin(choice)
        for step in choice.load:
            self._add(self._work, self._shares.keys() & {step}, sign=-1)
            closings = self._closings.get(step, ())
            queues = (self._queue(self._work, closing) for closing in closings)
            self.longest_queue = max([self.longest_queue, *queues])
            self._add(self._work, closings)

    def _in_order(self, queue: Iterable[int]) -> list[int]:
        work, admitted = self._work.copy(), []
        for step in super()._in_order(queue):
            closings = self._closings.get(step, ())
            if all(self._queue(work, closing) < self._cap for closing in closings):
                admitted.append(step)
                self._add(work, closings)
        return admitted

    def _add(self, work: dict[_Queue, float], closings: Iterable[int], sign: int = 1) -> None:
        for closing in closings:
            for queue, share in self._shares[closing].items():
                work[queue] += sign * share

    def _queue(self, work: dict[_Queue, float], closing: int) -> float:
        queues = self._shares[closing]
        up = sum(not self.floor.tools[machine].is_down for machine, _ in queues)
        return round(sum(work[queue] for queue in queues) / up, 6) if up else inf

    def _shares_of(self, operation: int) -> dict[_Queue, float]:
        """Its share of a full load, split evenly among the machines that could run it."""
        problem, own = self.floor.problem, self.floor.problem.operations[operation]
        loads = {
            (machine, None if self._is_pooled else own.family): lots
            for machine in problem.qualified_machines[own.family]
            if own.may_use(problem.machines[machine])
            if (lots := full_load(problem, operation, machine))
        }
        return {queue: 1 / (lots * len(loads)) for queue, lots in loads.items()}
