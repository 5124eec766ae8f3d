"""Between an instance's decimals and the whole numbers that methods work in."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from math import gcd
from operator import attrgetter
from typing import Any, Self, get_args

from pydantic import BaseModel

from fabsched.errors import Path, pointer_to
from fabsched.model.features import objects_by_place
from fabsched.schema.fields import Measure, thousandths
from fabsched.schema.instance import BaseInstance
from fabsched.schema.result import Notice, Number

MOST_ROUNDING_WARNINGS = 20


@dataclass(frozen=True)
class Unit:
    """The amount that the whole number 1 stands for."""

    thousandths: int = 1

    @classmethod
    def dividing(cls, amounts: Iterable[float]) -> Self:
        """The largest in which all of the amounts are whole."""
        return cls(gcd(*map(thousandths, amounts)) or 1)

    def count(self, amount: float) -> int:
        """An amount in whole units, rounded down."""
        return (amount * 1000 if type(amount) is int else thousandths(amount)) // self.thousandths

    def amount(self, count: int) -> Number:
        """From whole units back to the client's number."""
        exact = count * self.thousandths
        return exact / 1000 if exact % 1000 else exact // 1000


@dataclass(frozen=True)
class Units:
    """The units of time, of weight, of the cost of leaving a lot out, and of a lot's size."""

    time: Unit = Unit()
    weight: Unit = Unit()
    omission: Unit = Unit()
    size: Unit = Unit()

    @classmethod
    def coarsest(cls, instance: BaseInstance[Any, Any, Any]) -> Self:
        """The largest units in which all of the instance's numbers are whole."""
        numbers = _numbers(instance)
        weights, sizes = numbers[Measure.WEIGHT], numbers[Measure.SIZE]
        if any(family.lot_count for family in instance.families):
            weights.add(1)
            sizes.add(1)
        return cls(
            time=Unit.dividing(numbers[Measure.TIME]),
            weight=Unit.dividing(weights),
            omission=Unit(gcd(*(thousandths(weight) or 1 for weight in weights)) or 1),
            size=Unit.dividing(sizes),
        )

    def omission_cost(self, weight: float) -> int:
        """What leaving a lot out costs: its weight, where 0 counts as 0.001."""
        return self.omission.count(weight) or 1


def rounding_warnings(instance: BaseModel) -> list[Notice]:
    """One for each number that has more than three decimals."""
    if all(thousandths(n) / 1000 == n for own in _numbers(instance).values() for n in own):
        return []
    details = [
        f"{pointer_to(['instance', *path])}: {value} is rounded to {Unit().amount(exact)}"
        for path, value in _measured(instance)
        if (exact := thousandths(value)) / 1000 != value
    ]
    if (more := len(details) - MOST_ROUNDING_WARNINGS) > 0:
        details[-more:] = [f"{more} more numbers are rounded to three decimals"]
    return [Notice(code="rounded", detail=detail) for detail in details]


def _numbers(instance: BaseModel) -> dict[Measure, set[float]]:
    """The different numbers of each measure, gathered a field at a time for speed."""
    numbers: dict[Measure, set[Any]] = {measure: set() for measure in Measure}
    for _, model, objects in objects_by_place(type(instance), [instance]):
        for name, measure in measures_of(model).items():
            values: Iterable[Any] = map(attrgetter(name), objects)
            if name == "setup_times":
                values = (
                    time for table in values for row in table.values() for time in row.values()
                )
            elif name == "finished":
                values = (time for times in values for time in times.values())
            numbers[measure].update(values)
    return {measure: own - {None} for measure, own in numbers.items()}


def _measured(model: BaseModel, path: Path = ()) -> Iterator[tuple[Path, float]]:
    """Every time, weight and size in a model, with its place."""
    measures = measures_of(type(model))
    for name, value in vars(model).items():
        if isinstance(value, list):
            for index, member in enumerate(value):
                if not isinstance(member, str):
                    yield from _measured(member, (*path, name, index))
        elif name == "setup_times":
            for source, row in value.items():
                yield from (((*path, name, source, to), t) for to, t in row.items())
        elif name == "finished":
            yield from (((*path, name, step), time) for step, time in value.items())
        elif value is not None and name in measures:
            yield (*path, name), value


@cache
def measures_of(model: type[BaseModel]) -> dict[str, Measure]:
    """The fields that hold a time, a weight or a size."""
    tables = {"setup_times": Measure.TIME} if "setup_times" in model.model_fields else {}
    return tables | {
        name: mark
        for name, field in model.model_fields.items()
        for marks in (field.metadata, *map(get_args, get_args(field.annotation)))
        for mark in marks
        if isinstance(mark, Measure)
    }
