"""Chooses the next load of each machine that is soon free, by its mean cost over the futures."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.placements import Schedule, in_order_of_start
from fabsched.model.problem import Problem
from fabsched.rollout.arrays import (
    Floor,
    Futures,
    data_of,
    floor_of,
    rates_of,
    sample_futures,
    usual_time_of,
)
from fabsched.rollout.forecast import Forecast
from fabsched.rollout.options import Option, may_wait, starts_on
from fabsched.rollout.playing import COST, play_futures, start_load
from fabsched.rollout.prices import levels_of
from fabsched.rollout.restricting import restricted
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder

FUTURES = 128
FEWEST_FUTURES = 8
MOST_STEPS = 2 * 10**7  # pairs of lot and machine that one plan's rollouts may look at
MOST_LOTS = 400  # More keep the machines busy for so long that unseen lots hardly matter.
MOST_CELLS = 10**7  # in the tables of setups


class Choices(NamedTuple):
    """The loads, and the problem on which to plan the other lots behind them."""

    problem: Problem
    schedule: Schedule


class _Position(NamedTuple):
    floor: Floor
    waiting: int
    costs: Array  # of the loads so far


class _NoTimeError(Exception):
    """The choice under way is left to the plan, like those after it."""


def first_loads(
    run: Run,
    forecast: Forecast,
    frozen: Schedule,
    earlier: Schedule,
    should_stop: Callable[[], bool],
) -> Choices:
    """The frozen loads, and those chosen behind them. `earlier` is the last plan."""
    problem, ticks = run.problem, run.problem.units.time.count
    builder = Builder.replay(problem, frozen)
    length = max(ticks(forecast.length + forecast.freeze), 3 * usual_time_of(problem))
    lots = enumerate(problem.operations)
    known = [n for n, own in lots if n not in builder.ends and own.release < length]
    tables = 1 + sum(bool(machine.setup_times) for machine in problem.machines)
    if not 0 < len(known) <= MOST_LOTS or tables * len(problem.families) ** 2 > MOST_CELLS:
        return Choices(problem, frozen)
    chooser = _Chooser(builder, known, forecast, length, run.options.seed, should_stop)
    with suppress(_NoTimeError):
        while (machine := chooser.next_machine()) is not None and not should_stop():
            own = (p for p in earlier if p.machine == machine and p.operation not in builder.ends)
            chooser.decide(machine, [p.operation for p in in_order_of_start(list(own))[:1]])
    return Choices(restricted(builder, chooser.waits), builder.schedule)


def warm_up(run: Run) -> None:
    """Call every kernel."""
    first_loads(run, Forecast(60, 0, {}, 0, {}, {}, may_price=True), [], [], lambda: False)


class _Chooser:
    """It places each load that it chooses on the builder."""

    def __init__(
        self,
        builder: Builder,
        known: list[int],
        forecast: Forecast,
        length: float,
        seed: int,
        should_stop: Callable[[], bool],
    ) -> None:
        self._should_stop = should_stop
        self._builder, problem = builder, builder.problem
        lots, ticks, waited = problem.operations, problem.units.time.count, forecast.waited
        known.sort(key=lambda n: (-lots[n].weight, lots[n].release, -waited.get(lots[n].lot, 0)))
        self._known, self._data = known, data_of(builder, known, forecast, float(length))
        self._levels = levels_of(problem, forecast, self._data)
        self._decided_until = ticks(forecast.decided_until)
        self._next_plan = ticks(forecast.next_plan)
        self._least_wait = max(ticks(forecast.least_wait), 1)
        self._undecided = {m for m, own in enumerate(problem.machines) if own.qualifications}
        self.waits: dict[int, int] = {}  # by machine, until when
        rates = rates_of(problem, forecast)
        rates *= min(1, MOST_LOTS / max(rates.sum() * length, 1))
        self._futures = sample_futures(rates, ticks(forecast.notice), self._data, FUTURES, seed)
        floor = floor_of(builder, self._data, known, self._futures.times.shape[1])
        self._position = _Position(floor, len(known), np.zeros(1, COST))
        self._scratch, self._steps_left = _copy(floor), float(MOST_STEPS)

    def next_machine(self) -> int | None:
        """The one that is free first, unless that is too far ahead or the work is used up."""
        soon = self._soon_free()
        return min(soon)[1] if soon and self._steps_left > 0 else None

    def decide(self, machine: int, planned: list[int]) -> None:
        """`planned` has the lot that the last plan put next on it, if any."""
        if not (options := self._options(machine)):
            self._undecided.remove(machine)
            return
        positions = [self._after(machine, option) for option in options]
        for option, position in zip(options, positions, strict=True):
            position.costs["changes"] += not set(planned) <= set(option.load)
        best = 0
        if len(options) > 1:
            futures = self._affordable_futures(positions)
            best = min(range(len(options)), key=lambda n: self._cost(positions[n], futures))
        self._position, (load, start) = positions[best], options[best]
        if load:
            self._builder.append(load, machine, start)
        else:
            self.waits[machine] = start
            self._undecided.remove(machine)

    def _soon_free(self) -> list[tuple[int, int]]:
        times = ((self._builder.free_at[machine], machine) for machine in self._undecided)
        return [(time, machine) for time, machine in times if time <= self._decided_until]

    def _options(self, machine: int) -> list[Option]:
        builder, free_at = self._builder, self._builder.free_at[machine]
        lots = [
            index
            for index, duration in zip(self._known, self._data.durations[:, machine], strict=False)
            if duration and index not in builder.ends
            if builder.problem.operations[index].release <= free_at + self._data.usual_time
        ]
        options = starts_on(builder, machine, lots)
        until = max(free_at + self._least_wait, self._next_plan)
        if options and may_wait(builder, machine, lots, until, self.waits):
            options.append(Option((), until))
        return options

    def _after(self, machine: int, option: Option) -> _Position:
        floor, waiting, costs = self._position
        floor, costs, start = _copy(floor), costs.copy(), float(option.start)
        if option.load:
            marks = np.zeros(len(self._data.lots), np.bool_)
            marks[list(map(self._known.index, option.load))] = True
            waiting = start_load(self._data, floor, machine, start, marks, waiting, costs)
        elif self._builder.problem.machines[machine].runs_batches:
            floor.tools["free_at"][machine] = start
        else:
            floor.tools["no_known_lot_until"][machine] = start
        return _Position(floor, waiting, costs)

    def _affordable_futures(self, positions: list[_Position]) -> Futures:
        """As many as leave a like share of the work to the other machines."""
        (times, families), before = self._futures, self._steps_left
        self._cost(positions[0], Futures(times[:1], families[:1]))
        steps = (before - self._steps_left + 1) * len(positions) * len(self._soon_free())
        count = max(int(self._steps_left / steps), FEWEST_FUTURES)
        return Futures(times[:count], families[:count])

    def _cost(self, position: _Position, futures: Futures) -> tuple[float, ...]:
        (floor, waiting, _), costs, left = position, np.zeros(1, COST), futures
        while len(left.times):
            played = play_futures(self._data, floor, self._scratch, left, waiting, costs)
            if played == NONE or self._should_stop():
                raise _NoTimeError
            left = Futures(left.times[played:], left.families[played:])
        self._steps_left -= costs["steps"][0]
        mean = costs.view(np.float64) / len(futures.times) + position.costs.view(np.float64)
        return tuple(np.round(self._levels @ mean, 6))  # Equal sums may differ in their last bits.


def _copy(floor: Floor) -> Floor:
    return Floor(*(array.copy() for array in floor))
