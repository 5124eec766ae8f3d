"""How the columns and words of an MES's own exports translate to a snapshot's fields."""

import re
from collections.abc import Container, Iterator
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, create_model, model_validator

from fabsched.errors import InputError, Path, unknown
from fabsched.schema.fields import Id, Label, Metadata, Model, refuse
from fabsched.schema.instance import Faults
from fabsched.schema.reading import parse
from fabsched.workshops.events.fields import ROUTE_FIELDS, LocalInstant, LotFields
from fabsched.workshops.events.sections import (
    LotEntry,
    MachineEntry,
    QualificationEntry,
    ReticleEntry,
)

Section = Literal["lots", "machines", "qualifications", "reticles"]


class PastVisit(LotFields):
    """A row of a history."""

    lot: Id
    route: Id | None = None
    step: Id | None = None
    family: Id
    machine: Id
    reticle: Id | None = None
    started_at: LocalInstant
    finished_at: LocalInstant


ROW_MODELS: dict[str, type[Model]] = {
    "lots": LotEntry,
    "machines": MachineEntry,
    "qualifications": QualificationEntry,
    "reticles": ReticleEntry,
    "history": PastVisit,
}


def fields_of(section: str, *, has_routes: bool = True) -> list[str]:
    """Those that a table can give. Overrides are what an MES's tables do not know."""
    unread = "overrides", *(() if has_routes else ROUTE_FIELDS)
    return [name for name in ROW_MODELS[section].model_fields if name not in unread]


def _valid_time_format(pattern: str) -> str:
    sample = datetime(2026, 11, 23, 17, tzinfo=UTC)
    try:
        read_back = datetime.strptime(sample.strftime(pattern), pattern).replace(tzinfo=UTC)
    except (ValueError, re.error):
        read_back = None
    if read_back != sample:
        raise ValueError("must give the date and the hour in codes such as %d.%m.%Y %H:%M")
    return pattern


class TableMapping(Model):
    """How to read one table."""

    columns: dict[Id, Id | None] = Field(
        {}, description="By field, the column that gives it. Null: no column does"
    )
    values: dict[Id, Metadata] = Field(
        {}, description="By field, what each word of its column means. Null: as an empty cell"
    )
    where: dict[Id, Annotated[list[Label], Field(min_length=1)]] = Field(
        {}, description="By column, the values of the rows to keep"
    )
    time_format: Annotated[Label, AfterValidator(_valid_time_format)] | None = Field(
        None, description="In strptime's codes, such as %d.%m.%Y %H:%M"
    )


class Mapping(Model):
    """How to read an MES's exports, by section."""

    lots: TableMapping | None = None
    machines: TableMapping | None = None
    qualifications: TableMapping | None = None
    reticles: TableMapping | None = None
    history: TableMapping | None = None

    def of(self, section: str) -> TableMapping | None:
        """That of one section."""
        found: TableMapping | None = getattr(self, section)
        return found

    def places_of(self, fields: Container[str]) -> Iterator[Path]:
        """Where it speaks of any of these fields."""
        for section in ROW_MODELS:
            for part in ("columns", "values") if (table := self.of(section)) else ():
                yield from ((section, part, n) for n in getattr(table, part) if n in fields)

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        refuse(
            ((section, *path), detail)
            for section in ROW_MODELS
            if (table := self.of(section))
            for path, detail in _faults(section, table)
        )
        return self


def _faults(section: str, table: TableMapping) -> Faults:
    fields = fields_of(section)
    for part in ("columns", "values"):
        for name in getattr(table, part):
            if name not in fields:
                yield (part, name), unknown("field", name, fields)
    for name in filter(fields.__contains__, table.values):
        if table.columns.get(name, name) is None:
            yield ("values", name), "no column gives this field"
        for word, meaning in table.values[name].items():
            try:
                parse(_model_of_field(section, name), {"value": meaning})
            except InputError as error:
                yield ("values", name, word), error.errors[0].detail


@cache
def _model_of_field(section: str, name: str) -> type[Model]:
    annotation: Any = ROW_MODELS[section].model_fields[name].rebuild_annotation()
    return create_model("Meaning", __base__=Model, value=(annotation, None))
