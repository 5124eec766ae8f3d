"""What the instances of every kind of workshop have in common."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import chain
from typing import Annotated, Any, Generic, Literal, NamedTuple, Self, TypeVar

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from fabsched.errors import Path, quoted, unknown
from fabsched.schema.clock_times import with_numbers_for_clock_times
from fabsched.schema.fields import (
    Count,
    Duration,
    Id,
    Instant,
    Metadata,
    Model,
    Point,
    SignedPoint,
    Time,
    Weight,
    ZoneName,
    keyword,
    read_whole_number,
    refuse,
)
from fabsched.schema.frames import records_of
from fabsched.schema.result import Notice

MOST_LOTS = 20_000
MOST_MACHINES = 500
MOST_FAMILIES = 5_000
MOST_WINDOWS = 1_000  # of one machine
MOST_WAFERS = 10_000  # of one lot
FULL_LOT = 25  # wafers
MOST_SUGGESTIONS = 50  # the nearest of thousands of names takes too long to find

TIME_UNITS = {
    "seconds": timedelta(seconds=1),
    "minutes": timedelta(minutes=1),
    "hours": timedelta(hours=1),
}
_read_time_unit = keyword("time unit", TIME_UNITS)
TimeUnit = Annotated[Literal["seconds", "minutes", "hours"], BeforeValidator(_read_time_unit)]
Wafers = Annotated[int, Field(ge=0, le=MOST_WAFERS), BeforeValidator(read_whole_number)]
Faults = Iterator[tuple[Path, str]]


class Family(Model):
    """A product family: lots that need the same recipe."""

    id: Id
    processing_time: Duration
    time_per_wafer: Time = Field(0, description="Added for each of a lot's wafers")
    lot_count: Count = Field(0, description="That many default lots, named <id>#1, <id>#2, ...")
    metadata: Metadata | None = None


class BaseWindow(Model):
    """A span of time. A subclass says whether its ends are numbers or instants."""

    start: Any
    end: Any

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end < self.start:
            refuse([(("end",), "the window ends before it starts")])
        return self


class DowntimeWindow(BaseWindow):
    """A time in which a machine cannot work, such as planned maintenance."""

    start: SignedPoint
    end: SignedPoint


class Machine(Model):
    """A tool that processes lots."""

    id: Id
    available_at: Point = Field(0, description="Nothing, not even a setup, happens earlier")
    downtime: list[DowntimeWindow] = Field(
        [], max_length=MOST_WINDOWS, description="In any order; windows may overlap"
    )
    down: bool = Field(False, description="It takes no lot, and its qualifications do not count")
    metadata: Metadata | None = None

    @abstractmethod
    def listed_families(self) -> list[str]:
        """The family id of each entry in its `qualifications`."""

    def place_of_listed(self, index: int) -> Path:
        """Where the family id of that entry stands."""
        return "qualifications", index


class Lot(Model):
    """The unit that machines process."""

    id: Id
    family: Id
    release: Point = 0
    due: SignedPoint | None = Field(None, description="It should end by then")
    start_by: SignedPoint | None = Field(
        None, description="A queue-time limit: it should start by then"
    )
    machines: list[Id] | None = Field(
        None, min_length=1, max_length=MOST_MACHINES, description="It may run only on these"
    )
    weight: Weight = 1
    processing_time: Duration | None = Field(
        None, description="Its whole time; it wins over the machine's and the family's"
    )
    wafers: Wafers = Field(FULL_LOT, description="They count only with a time_per_wafer")
    metadata: Metadata | None = Field(None, description="Comes back on the lot's row")


class Work(NamedTuple):
    """What decides how long one step of a lot lasts, and what it weighs."""

    family: str
    processing_time: float | None
    wafers: int
    weight: float


FamilyT = TypeVar("FamilyT", bound=Family)
MachineT = TypeVar("MachineT", bound=Machine)
LotT = TypeVar("LotT", bound=Lot)


@dataclass(frozen=True)
class _Wording:
    """Instances with the same times are equal, however those were written."""

    warnings: Sequence[Notice] = field(default=(), compare=False)


class BaseInstance(Model, Generic[FamilyT, MachineT, LotT]):
    """Families, machines and lots, whose ids are unique and refer to each other."""

    kind: str
    time_unit: TimeUnit = "minutes"
    origin: Instant | None = Field(None, description="The instant of time 0")
    timezone: ZoneName | None = Field(None, description="For clock times that have no offset")
    horizon: Point | None = Field(None, description="Every scheduled lot ends by then")
    families: list[FamilyT] = Field(max_length=MOST_FAMILIES)
    machines: list[MachineT] = Field(max_length=MOST_MACHINES)
    lots: list[LotT] = Field([], max_length=MOST_LOTS)

    _wording: _Wording = PrivateAttr(_Wording())

    @property
    def date_warnings(self) -> Sequence[Notice]:
        """On how its clock times were written. A dump of it has numbers, and so loses these."""
        return self._wording.warnings

    @abstractmethod
    def all_lots(self) -> list[LotT]:
        """The listed lots, then those that `lot_count` stands for."""

    def all_work(self) -> Sequence[Work | Lot]:
        """Every step of every lot."""
        return self.all_lots()

    def earliest_limits(self) -> list[float]:
        """For each queue-time limit, a time that it does not come before."""
        return [lot.start_by for lot in self.lots if lot.start_by is not None]

    @abstractmethod
    def longest_turns(self) -> dict[str, tuple[float, float]]:
        """By family, the longest preparation and the longest usual processing of a lot."""

    def longest_wafer_times(self) -> dict[str, float]:
        """For each family whose wafers take time anywhere, the most that one takes."""
        return {f.id: f.time_per_wafer for f in self.families if f.time_per_wafer}

    def latest_wait(self) -> float:
        """After this time, a lot can be kept waiting only by other lots."""
        times = [lot.release for lot in self.lots] + [m.available_at for m in self.machines]
        return max([0, *times, *(window.end for m in self.machines for window in m.downtime)])

    def counted_lots(self) -> Iterator[tuple[str, str]]:
        """The id and family of each lot that a `lot_count` stands for."""
        for family in self.families:
            for number in range(1, family.lot_count + 1):
                yield f"{family.id}#{number}", family.id

    @model_validator(mode="wrap")
    @classmethod
    def _read_clock_times(cls, given: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict):
            return read(given)
        try:
            unit = _read_time_unit(given.get("time_unit") or "minutes")
        except ValueError as error:
            refuse([(("time_unit",), str(error))])
        plain = {name: records_of(value) for name, value in given.items()}
        document, warnings = with_numbers_for_clock_times(plain, TIME_UNITS[unit])
        instance = read(document)
        instance._wording = _Wording(warnings)
        return instance

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        refuse(self._too_many_lots())
        refuse(chain(self._duplicate_ids(), self._unknown_families(), self._unknown_machines()))
        return self

    def _too_many_lots(self) -> Faults:
        lots = len(self.lots)
        for index, family in enumerate(self.families):
            lots += family.lot_count
            if lots > MOST_LOTS:
                detail = f"makes {lots:,} lots; the limit is {MOST_LOTS:,}"
                yield ("families", index, "lot_count"), detail
                return

    def _duplicate_ids(self) -> Faults:
        yield from repeats("families", self.families)
        yield from repeats("machines", self.machines)
        yield from repeats("lots", self.lots)
        counted = dict(self.counted_lots())
        for index, lot in enumerate(self.lots):
            if lot.id in counted:
                detail = f"duplicate id: the lot_count of {quoted(counted[lot.id])} makes it too"
                yield ("lots", index, "id"), detail

    def _unknown_families(self) -> Faults:
        known = {family.id for family in self.families}
        for index, machine in enumerate(self.machines):
            listed, seen = machine.listed_families(), set()
            if len(known.intersection(listed)) == len(listed):  # quick, as lists may be long
                continue
            for entry, name in enumerate(listed):
                path = "machines", index, *machine.place_of_listed(entry)
                if name not in known:
                    yield path, unknown_id("family", name, known)
                elif name in seen:
                    yield path, f"duplicate family {quoted(name)}"
                seen.add(name)
        for index, lot in enumerate(self.lots):
            if lot.family is not None and lot.family not in known:
                yield ("lots", index, "family"), unknown_id("family", lot.family, known)

    def _unknown_machines(self) -> Faults:
        known = {machine.id for machine in self.machines}
        for index, lot in enumerate(self.lots):
            yield from unknown_names("machine", lot.machines, known, ("lots", index, "machines"))


def unknown_id(what: str, name: str, known: Collection[str]) -> str:
    """Words for an id that is not known, with the nearest one unless there are many."""
    return unknown(what, name, known if len(known) <= MOST_SUGGESTIONS else ())


def unknown_names(what: str, names: list[str] | None, known: set[str], path: Path) -> Faults:
    """A fault for each name of a list that is not known, with the nearest that is."""
    for index, name in enumerate(names or ()):
        if name not in known:
            yield (*path, index), unknown_id(what, name, known)


def repeats(field: str, members: Sequence[Any]) -> Faults:
    """A fault for each member of a list whose id an earlier one has."""
    first_use: dict[str, int] = {}
    for index, member in enumerate(members):
        if (first := first_use.setdefault(member.id, index)) != index:
            yield (field, index, "id"), f"duplicate id {quoted(member.id)}, as in entry {first}"
