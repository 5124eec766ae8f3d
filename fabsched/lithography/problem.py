"""A lithography instance in whole numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fabsched.core import problem as core
from fabsched.core.objective import Objective
from fabsched.core.units import Units
from fabsched.lithography.instance import (
    LithographyFamily,
    LithographyInstance,
    LithographyLot,
    LithographyMachine,
)
from fabsched.lithography.instance import Qualification as GivenQualification

SetupTable = Mapping[str, Mapping[str, int]]  # by the groups before and after


@dataclass(frozen=True, slots=True)
class Family(core.Family):
    """A family, with its setup, its thresholds and its qual-run."""

    setup_time: int
    setup_group: str
    max_idle_time: int | None
    max_idle_lots: int | None
    qual_run_time: int | None

    @property
    def can_lapse(self) -> bool:
        """Whether it has a threshold."""
        return self.max_idle_time is not None or self.max_idle_lots is not None


@dataclass(frozen=True, slots=True)
class Qualification:
    """A pair of machine and family, as it stands at time 0."""

    processing_time: int
    idle_time: int = 0
    idle_lots: int = 0
    lapsed: bool = False


@dataclass(frozen=True, slots=True)
class Machine(core.Machine):
    """A scanner, with its qualifications by family."""

    qualifications: Mapping[int, Qualification]
    current_family: int | None
    setup_times: SetupTable


@dataclass(frozen=True, slots=True)
class Reticle:
    """One copy of a photomask, as it stands at time 0."""

    id: str
    machine: str | None  # by id, which is the same in every part of a problem; None: the stocker
    available_at: int
    down: bool


@dataclass(frozen=True, slots=True)
class Lot(core.Lot):
    """A lot, and the reticles of which it needs one."""

    reticles: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class LithographyProblem(core.Problem):
    """Lots to run one at a time on machines whose qualifications lapse when unused."""

    families: Sequence[Family]
    machines: Sequence[Machine]
    lots: Sequence[Lot]
    initial_setup: bool
    setup_times: SetupTable
    reticles: Sequence[Reticle]
    reticle_transfer_time: int

    @cached_property
    def reticle_ids(self) -> Sequence[str]:
        """By the numbers that placements use."""
        return [reticle.id for reticle in self.reticles]

    def copies_for(self, lot: int) -> Sequence[int]:
        """The reticles of which a lot needs one, if it needs any."""
        return self.lots[lot].reticles

    def usable_reticles(self, lot: int) -> tuple[int, ...]:
        """Those of a lot's copies that are not down."""
        return tuple(copy for copy in self.lots[lot].reticles if not self.reticles[copy].down)

    def duration(self, lot: int, machine: int) -> int:
        """The processing time of a lot on a machine that is qualified for it."""
        own = self.lots[lot].processing_time
        return own or self.machines[machine].qualifications[self.lots[lot].family].processing_time

    def setup_time(self, machine: int, previous: int | None, family: int) -> int:
        """From the family that a machine last ran, if any, to the next."""
        if previous == family:
            return 0
        after = self.families[family]
        if previous is None:
            return after.setup_time if self.initial_setup else 0
        source = self.families[previous].setup_group
        for table in (self.machines[machine].setup_times, self.setup_times):
            if source in table and after.setup_group in table[source]:
                return table[source][after.setup_group]
        return 0 if source == after.setup_group else after.setup_time

    @cached_property
    def lapsing_families(self) -> set[int]:
        """Those that have a threshold."""
        return {index for index, family in enumerate(self.families) if family.can_lapse}

    @cached_property
    def qualified_machines(self) -> list[list[int]]:
        """For each family, the machines that list it, lapsed or not."""
        machines: list[list[int]] = [[] for _ in self.families]
        for index, machine in enumerate(self.machines):
            for family in machine.qualifications:
                machines[family].append(index)
        return machines


def to_problem(
    instance: LithographyInstance, units: Units, objective: Objective
) -> LithographyProblem:
    """Scale an instance to whole numbers."""
    scaler = core.Scaler(instance, units)
    families = [_family(scaler, family) for family in instance.families]
    fresh = {f.id: (index, Qualification(f.processing_time)) for index, f in enumerate(families)}
    reticle_at = {reticle.id: index for index, reticle in enumerate(instance.reticles)}

    def lot(given: LithographyLot) -> Lot:
        fields = scaler.lot(given)
        names = given.reticles or instance.families[fields["family"]].reticles
        return Lot(
            **fields, reticles=tuple(sorted({reticle_at[n] for n in names})) if names else ()
        )

    return LithographyProblem(
        **scaler.problem(objective),
        families=families,
        machines=[_machine(scaler, machine, fresh) for machine in instance.machines],
        lots=list(map(lot, instance.all_lots())),
        reticles=[
            Reticle(r.id, r.machine, units.time.count(r.available_at), r.down)
            for r in instance.reticles
        ],
        reticle_transfer_time=units.time.count(instance.reticle_transfer_time),
        initial_setup=instance.initial_setup,
        setup_times=_table(scaler, instance.setup_times),
    )


def _family(scaler: core.Scaler, family: LithographyFamily) -> Family:
    return Family(
        **scaler.family(family),
        setup_time=scaler.time.count(family.setup_time),
        setup_group=family.setup_group or family.id,
        max_idle_time=scaler.time.count_if_given(family.max_idle_time),
        max_idle_lots=family.max_idle_lots,
        qual_run_time=scaler.time.count_if_given(family.qual_run_time),
    )


def _machine(
    scaler: core.Scaler, machine: LithographyMachine, fresh: Mapping[str, tuple[int, Qualification]]
) -> Machine:
    time, family_at = scaler.time, scaler.family_at

    def stated(entry: GivenQualification) -> tuple[int, Qualification]:
        family, usual = fresh[entry.family]
        return family, Qualification(
            time.count_if_given(entry.processing_time) or usual.processing_time,
            idle_time=time.count(entry.idle_time),
            idle_lots=entry.idle_lots,
            lapsed=entry.lapsed,
        )

    qualifications = dict(
        [
            fresh[entry] if isinstance(entry, str) else stated(entry)
            for entry in machine.qualifications
        ]
    )
    current = None if machine.current_family is None else family_at[machine.current_family]
    table = _table(scaler, machine.setup_times)
    return Machine(
        **scaler.machine(machine, qualifications), current_family=current, setup_times=table
    )


def _table(scaler: core.Scaler, table: dict[str, dict[str, float]]) -> SetupTable:
    count = scaler.time.count
    return {source: {to: count(time) for to, time in row.items()} for source, row in table.items()}
