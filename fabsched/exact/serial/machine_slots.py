"""One machine in the exact model: its slots, and the rules that concern it alone."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT, LiteralT

from fabsched.exact.cpsat import total
from fabsched.exact.cpsat.fab_rules import downtime_intervals
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.slots import Slot, new_slot
from fabsched.rules.qualifications import QualificationClocks
from fabsched.rules.setups import setup_time


class MachineSlots:
    """A needless qual-run or lapse is allowed here: the rules score that schedule no worse."""

    def __init__(
        self,
        model: CpModel,
        dimensions: Dimensions,
        machine: int,
        makespan: IntVar,
        check_time: Callable[[], None],
    ) -> None:
        self.model, self.dimensions, self.index = model, dimensions, machine
        self.problem, self.state = dimensions.problem, dimensions.problem.machines[machine]
        self.check_time = check_time
        self.slots: list[Slot] = []
        self.spans: list[LinearExpr] = []
        """For each slot, the time from the end of the one before to its own."""
        self.ends_valid = {family: model.new_bool_var("") for family in self.state.qualifications}
        for _ in range(dimensions.slot_count(machine)):
            check_time()
            before = self.slots[-1] if self.slots else None
            slot = new_slot(model, dimensions, machine)
            self._holds_one_lot(slot)
            self._knows_what_it_follows(slot, before)
            self._knows_the_family_before(slot, before)
            self._starts_when_ready(slot, before)
            self._starts_after_release(slot)
            self.slots.append(slot)
        if self.slots:
            model.add(makespan >= self.slots[-1].end)
            self._avoids_downtime()
        for family in self.state.qualifications:
            self._meets_time_threshold(family, makespan)
            self._meets_count_threshold(family)

    def _holds_one_lot(self, slot: Slot) -> None:
        self.model.add_exactly_one([~slot.used, *slot.runs.values()])
        for family, groups in self.dimensions.groups_on(self.index).items():
            self.model.add(total(slot.holds[group] for group in groups) == slot.runs[family])
        for family, requalifies in slot.requalifies.items():
            self.model.add_implication(requalifies, slot.runs[family])

    def _knows_what_it_follows(self, slot: Slot, before: Slot | None) -> None:
        model = self.model
        model.add(total(slot.opens.values()) == slot.used - (before.used if before else 0))
        for family, runs in slot.runs.items():
            ran = before.runs[family] if before else 0
            continues = runs - slot.opens[family] - slot.changes[family]
            model.add(continues >= 0)
            model.add(continues <= ran)
            model.add(slot.changes[family] + ran <= (before.used if before else 0))

    def _knows_the_family_before(self, slot: Slot, before: Slot | None) -> None:
        """Stated as a flow between the two slots, which gives the tightest relaxation."""
        for family, runs in slot.runs.items() if slot.follows else ():
            others = [other for other in slot.runs if other != family]
            arrives = total(slot.follows[other, family] for other in others)
            leaves = total(slot.follows[family, other] for other in others)
            continues = runs - slot.opens[family] - slot.changes[family]
            self.model.add(arrives == slot.changes[family])
            self.model.add(leaves + continues == (before.runs[family] if before else 0))

    def _starts_when_ready(self, slot: Slot, before: Slot | None) -> None:
        problem, groups = self.problem, self.dimensions.groups
        is_first = total(slot.opens.values())
        lead = self.state.available_at * is_first + self.overhead(slot) + slot.wait
        duration = total(
            problem.duration(groups[group][0], self.index) * holds
            for group, holds in slot.holds.items()
        )
        self.model.add(slot.start == (before.end if before else 0) + lead)
        self.model.add(slot.end == slot.start + duration)
        self.model.add(slot.wait == 0).only_enforce_if(~slot.used)
        self.spans.append(lead + duration)

    def _starts_after_release(self, slot: Slot) -> None:
        lots, groups = self.problem.operations, self.dimensions.groups
        release = total(lots[groups[group][0]].release * h for group, h in slot.holds.items())
        self.model.add(slot.start >= release)

    def _avoids_downtime(self) -> None:
        """A lot with its setup and qual-run is one block."""
        model, latest = self.model, self.dimensions.latest_end
        if not (intervals := downtime_intervals(model, self.state.calendar, latest)):
            return
        for slot in self.slots:
            self.check_time()
            begin, length = model.new_int_var(0, latest, ""), model.new_int_var(0, latest, "")
            model.add(begin == slot.start - self.overhead(slot))
            model.add(length == slot.end - begin)
            block = model.new_optional_interval_var(begin, length, slot.end, slot.used, "")
            intervals.append(block)
        model.add_no_overlap(intervals)

    def _meets_time_threshold(self, family: int, makespan: IntVar) -> None:
        model, threshold = self.model, self.problem.families[family].max_idle_time
        if threshold is None:
            return
        earliest = -self.state.qualifications[family].idle_time
        last_start: LinearExprT = earliest
        for slot in self.slots if family in self._families_with_lots else ():
            self.check_time()
            model.add(slot.start <= last_start + threshold).only_enforce_if(_relies(slot, family))
            renewed = model.new_int_var(earliest, self.dimensions.latest_end, "")
            model.add(renewed == slot.start).only_enforce_if(slot.runs[family])
            model.add(renewed == last_start).only_enforce_if(~slot.runs[family])
            last_start = renewed
        model.add(makespan <= last_start + threshold).only_enforce_if(self.ends_valid[family])

    def _meets_count_threshold(self, family: int) -> None:
        """Also covers a withdrawn qualification, whose state at time 0 allows no lot at all."""
        most_lots = self.problem.families[family].max_idle_lots
        if most_lots is None and not self.state.qualifications[family].lapsed:
            return
        for position, slot in enumerate(self.slots if family in self._families_with_lots else ()):
            self.check_time()
            grounds = self._grounds_for_validity(family, position)
            self.model.add_bool_or(grounds).only_enforce_if(_relies(slot, family))
        grounds = self._grounds_for_validity(family, len(self.slots))
        self.model.add_bool_or(grounds).only_enforce_if(self.ends_valid[family])

    def _grounds_for_validity(self, family: int, position: int) -> list[LiteralT]:
        """A recent lot of the family, or few enough lots since time 0."""
        most_lots = self.problem.families[family].max_idle_lots
        state = self.state.qualifications[family]
        since = 0 if most_lots is None else max(position - most_lots - 1, 0)
        grounds: list[LiteralT] = [
            slot.runs[family] for slot in self.slots[since:position] if family in slot.runs
        ]
        if most_lots is not None and not state.lapsed and state.idle_lots <= most_lots:
            one_too_many = position - (most_lots - state.idle_lots) - 1
            grounds.append(one_too_many < 0 or ~self.slots[one_too_many].used)
        return grounds

    @cached_property
    def _families_with_lots(self) -> set[int]:
        return set(self.dimensions.groups_on(self.index))

    def overhead(self, slot: Slot) -> LinearExpr:
        """The setup and the qual-run before a slot."""
        return self.setup(slot) + self.qual_run(slot)

    def setup(self, slot: Slot) -> LinearExpr:
        """The time that a slot's setup takes."""
        families, current = self.problem.families, self.state.current_family
        time = partial(setup_time, self.problem, self.index)
        first = total(time(current, f) * opens for f, opens in slot.opens.items())
        if slot.follows:
            return first + total(time(*pair) * follows for pair, follows in slot.follows.items())
        return first + total(families[f].setup_time * on for f, on in slot.changes.items())

    def qual_run(self, slot: Slot) -> LinearExpr:
        """The time that a slot's qual-run takes."""
        families = self.problem.families
        return total((families[f].qual_run_time or 0) * on for f, on in slot.requalifies.items())

    def disqualifications(self) -> LinearExpr:
        """Every lapse is followed by a qual-run, or lasts to the end."""
        qual_runs = total(done for slot in self.slots for done in slot.requalifies.values())
        clocks = QualificationClocks(self.problem, self.index)
        valid_at_first = sum(map(clocks.is_valid, self.ends_valid))
        return qual_runs + valid_at_first - total(self.ends_valid.values())

    def completion_time(self) -> LinearExpr:
        """The lightest weight is charged on every end, which is linear; the rest by cases."""
        if not self.slots:
            return total([])
        lots, groups = self.problem.operations, self.dimensions.groups
        weights = {group: lots[groups[group][0]].weight for group in self.slots[0].holds}
        ends = total(delayed * span for delayed, span in enumerate(reversed(self.spans), 1))
        return min(weights.values()) * ends + total(self._surcharges(weights))

    def _surcharges(self, weights: dict[int, int]) -> Iterator[IntVar]:
        lightest, heaviest = min(weights.values()), max(weights.values())
        if heaviest == lightest:
            return
        most = (heaviest - lightest) * self.dimensions.latest_end
        for slot in self.slots:
            self.check_time()
            surcharge = self.model.new_int_var(0, most, "")
            for group, holds in slot.holds.items():
                extra = weights[group] - lightest
                self.model.add(surcharge == extra * slot.end).only_enforce_if(holds)
            self.model.add(surcharge == 0).only_enforce_if(~slot.used)
            yield surcharge


def _relies(slot: Slot, family: int) -> list[LiteralT]:
    """The conditions under which a slot needs the family's qualification to be valid."""
    if family in slot.requalifies:
        return [slot.runs[family], ~slot.requalifies[family]]
    return [slot.runs[family]]
