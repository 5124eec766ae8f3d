"""The base of every input object, and how its validators refuse."""

from collections.abc import Iterable
from functools import cache
from itertools import islice
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from fabsched.errors import Path, printable

MOST_FAULTS = 20


class Model(BaseModel):
    """An input object: null means absent, and an unknown field is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls_and_refuse_unknown_fields(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = _field_names(cls)
        if not known.issuperset(given) and cls.model_config["extra"] == "forbid":
            unknown = printable(str(next(name for name in given if name not in known)))
            context = {"name": unknown, "known": known}
            raise PydanticCustomError("unknown_field", 'unknown field "{name}"', context)
        return {name: value for name, value in given.items() if value is not None and name in known}


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


def refuse(faults: Iterable[tuple[Path, str]]) -> None:
    """From a model's validator, raise any faults, each at its own place inside the model."""
    errors = [
        InitErrorDetails(
            type=PydanticCustomError("invalid", "{detail}", {"detail": detail}),
            loc=tuple(path),
            input=None,
        )
        for path, detail in islice(faults, MOST_FAULTS)
    ]
    if errors:
        raise ValidationError.from_exception_data("input", errors)
