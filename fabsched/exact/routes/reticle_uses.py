"""Reticles in an exact model: which copy each lot takes, and in what order lots share one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, permutations

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT, LiteralT

from fabsched.exact.cpsat.building import total
from fabsched.exact.routes.timed_lot import TimedLot
from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.schedules.builder import Builder


class ReticleUses:
    """Any two uses of a copy on different machines have a move between them, so the transfer
    time is stated pair by pair. Only counting the moves needs each use's direct successor.
    """

    def __init__(
        self,
        model: CpModel,
        problem: Problem,
        lots: Mapping[int, TimedLot],
        check_time: Callable[[], None],
    ) -> None:
        self._model, self._problem = model, problem
        self._lots, self._check_time = lots, check_time
        self._copies = {lot: self._takes_one_copy(lot) for lot in lots}
        self._users: dict[int, dict[int, IntVar]] = defaultdict(dict)
        for lot, copies in self._copies.items():
            for reticle, uses in copies.items():
                self._users[reticle][lot] = uses
        self._precedes: dict[tuple[int, int], IntVar] = {}
        self._apart: dict[tuple[int, int], IntVar] = {}
        for reticle, users in self._users.items():
            self._waits_until_available(reticle, users)
            self._serves_one_lot_at_a_time(users)

    def moves(self) -> list[LinearExprT]:
        """A term for each copy."""
        return [self._moves_of(reticle, users) for reticle, users in self._users.items()]

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        """Each lot's machine, start and copy."""
        for given in Builder.replay(self._problem, schedule).schedule:
            lot = given.operation
            yield self._lots[lot].on[given.machine], 1
            yield self._lots[lot].start, given.start
            if given.reticle is not None:
                yield self._copies[lot][given.reticle], 1

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        """The schedule that a solution stands for."""
        copy_of = {
            lot: reticle
            for reticle, users in self._users.items()
            for lot, uses in users.items()
            if value(uses)
        }
        return [
            Placement(lot, machine, value(timed.start), copy_of.get(lot))
            for lot, timed in self._lots.items()
            for machine, is_there in timed.on.items()
            if value(is_there)
        ]

    def _takes_one_copy(self, lot: int) -> dict[int, IntVar]:
        copies = {copy: self._model.new_bool_var("") for copy in self._problem.usable_reticles(lot)}
        if self._problem.operations[lot].reticles:
            self._model.add_exactly_one([~self._lots[lot].runs, *copies.values()])
        return copies

    def _is_away(self, reticle: int, lot: int) -> LinearExpr:
        """Whether the lot runs elsewhere than where the copy is at first."""
        home, machines = self._problem.reticles[reticle].machine, self._problem.machines
        return total(on for m, on in self._lots[lot].on.items() if machines[m].id != home)

    def _waits_until_available(self, reticle: int, users: dict[int, IntVar]) -> None:
        free = self._problem.reticles[reticle].available_at
        for lot, uses in users.items():
            transfer = self._problem.reticle_transfer_time * self._is_away(reticle, lot)
            self._model.add(self._lots[lot].begin >= free + transfer).only_enforce_if(uses)

    def _serves_one_lot_at_a_time(self, users: dict[int, IntVar]) -> None:
        model, holds = self._model, []
        for lot, uses in users.items():
            own = self._lots[lot]
            holds.append(model.new_optional_interval_var(own.begin, own.length, own.end, uses, ""))
        model.add_no_overlap(holds)
        for one, other in combinations(users, 2):
            self._check_time()
            if (one, other) not in self._precedes:
                self._relate(one, other)
            orders = self._precedes[one, other], self._precedes[other, one]
            model.add_bool_or([~users[one], ~users[other], *orders])

    def _relate(self, one: int, other: int) -> None:
        """Two lots' order on a copy. `apart` means nothing unless both run."""
        model, apart = self._model, self._model.new_bool_var("")
        for before, after in permutations([one, other]):
            first, second, precedes = self._lots[before], self._lots[after], model.new_bool_var("")
            self._precedes[before, after], self._apart[before, after] = precedes, apart
            transfer = self._problem.reticle_transfer_time * apart
            model.add(second.begin >= first.end + transfer).only_enforce_if(precedes)
            for machine, is_there in first.on.items():
                model.add(apart == 1 - second.on.get(machine, 0)).only_enforce_if(
                    [is_there, second.runs]
                )
        model.add_at_most_one(self._precedes[one, other], self._precedes[other, one])

    def _moves_of(self, reticle: int, users: dict[int, IntVar]) -> LinearExpr:
        """A circuit through the copy's uses, from node 0, which is where it is at first."""
        model, node = self._model, {lot: number for number, lot in enumerate(users, 1)}
        arcs: list[tuple[int, int, LiteralT]] = [(0, 0, model.new_bool_var(""))]
        brings = {lot: model.new_bool_var("") for lot in users}
        for lot, uses in users.items():
            is_first, is_last = model.new_bool_var(""), model.new_bool_var("")
            arcs += [(node[lot], node[lot], ~uses), (0, node[lot], is_first)]
            arcs.append((node[lot], 0, is_last))
            model.add(brings[lot] == self._is_away(reticle, lot)).only_enforce_if(is_first)
            model.add_implication(brings[lot], uses)
        for before, after in permutations(users, 2):
            self._check_time()
            follows = model.new_bool_var("")
            arcs.append((node[before], node[after], follows))
            model.add_implication(follows, self._precedes[before, after])
            model.add(brings[after] == self._apart[before, after]).only_enforce_if(follows)
        model.add_circuit(arcs)
        moves = total(brings.values())
        model.add(moves >= self._machines_visited(reticle, users))
        return moves

    def _machines_visited(self, reticle: int, users: dict[int, IntVar]) -> LinearExpr:
        """Other than its first. Each takes a move, which bounds them before any order is known."""
        visits: dict[int, IntVar] = defaultdict(lambda: self._model.new_bool_var(""))
        for lot, uses in users.items():
            for machine, is_there in self._lots[lot].on.items():
                if self._problem.machines[machine].id != self._problem.reticles[reticle].machine:
                    self._model.add_bool_or([~uses, ~is_there, visits[machine]])
        return total(visits.values())
