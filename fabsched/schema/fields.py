"""Field types that take input as tools really write it, and refuse what is ambiguous."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timezone
from decimal import ROUND_HALF_UP, Decimal
from enum import Enum
from functools import cache
from itertools import islice
from numbers import Integral, Real
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from fabsched.errors import Path, printable, quoted, unknown

LARGEST_NUMBER = 10**12  # with three decimals, the most that a JSON double holds exactly
LONGEST_ID = 200
DEEPEST_METADATA = 32
MOST_FAULTS = 20

DECIMAL_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?", re.ASCII)
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Model(BaseModel):
    """An input object: null means absent, and an unknown field is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls_and_refuse_strangers(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = _field_names(cls)
        if cls.model_config["extra"] == "forbid" and not given.keys() <= known:
            stranger = printable(str(next(name for name in given if name not in known)))
            context = {"name": stranger, "known": known}
            raise PydanticCustomError("unknown_field", 'unknown field "{name}"', context)
        return {name: value for name, value in given.items() if value is not None and name in known}


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(model.model_fields)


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


class WrittenNumber(float):
    """A float that keeps its spelling, since 1.10 and 1.1 are different ids."""

    __slots__ = ("text",)
    text: str

    @classmethod
    def if_respelled(cls, text: str) -> float | Self:
        if repr(plain := float(text)) == text:
            return plain
        written = cls(text)
        written.text = text
        return written


class Measure(Enum):
    """Marks a field that is exact to three decimals."""

    TIME = "time"
    WEIGHT = "weight"
    SIZE = "size"


def thousandths(value: float) -> int:
    if isinstance(value, int):
        return value * 1000
    return int(Decimal(repr(value)).scaleb(3).to_integral_value(ROUND_HALF_UP))


def read_number(value: Any) -> int | float:
    if type(value) is int and abs(value) <= LARGEST_NUMBER:  # the usual case, millions of times
        return value
    if isinstance(value, str):
        if not DECIMAL_NUMBER.fullmatch(value.strip()):
            raise ValueError(f"{quoted(value)} is not a number such as 1200 or 7.5")
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Real):
        raise ValueError("must be a number")
    if value != value:
        raise ValueError("must be a number, not NaN")
    if abs(value) > LARGEST_NUMBER:  # type: ignore[operator]
        raise ValueError(f"is too large; the limit is {LARGEST_NUMBER:,}")
    return int(float(value)) if value % 1 == 0 else float(value)


def _read_amount(value: Any) -> int | float:
    if (number := read_number(value)) < 0:
        raise ValueError("must not be negative")
    return number


def _read_positive_amount(value: Any) -> int | float:
    if thousandths(number := read_number(value)) <= 0:
        raise ValueError("must be above 0" if number <= 0 else "must be at least 0.001")
    return number


def read_whole_number(value: Any) -> int:
    if not isinstance(number := read_number(value), int):
        raise ValueError("must be a whole number")
    return number


def read_text(value: Any) -> str:
    if type(value) is str and value.isprintable():  # the usual case, millions of times
        return value
    if type(value) is int:
        return str(value)
    if isinstance(value, WrittenNumber):
        return value.text
    if isinstance(value, Integral | Decimal | float) and not isinstance(value, bool):
        if value != value:
            raise ValueError("must be text, not NaN")
        return str(value)
    if not isinstance(value, str):
        raise ValueError("must be text")
    if UNSTORABLE.search(value):
        raise ValueError("must not contain NUL or a lone surrogate")
    return value


def _check_metadata(value: Any, depth: int = 0) -> Any:
    """Metadata comes back in JSON results, so it must be something that JSON can carry."""
    if depth > DEEPEST_METADATA:
        raise ValueError(f"is nested more than {DEEPEST_METADATA} levels deep")
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, str):
        return read_text(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, dict):
        return {read_text(k): _check_metadata(v, depth + 1) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [_check_metadata(member, depth + 1) for member in value]
    raise ValueError("must hold only JSON values and finite numbers")


def read_timestamp(value: Any) -> datetime:
    """With a fixed offset or none: sums in a zone that changes its clocks would go wrong."""
    try:
        is_read = isinstance(value, datetime)
        instant: datetime = value if is_read else datetime.fromisoformat(value.strip().upper())
        if (offset := instant.utcoffset()) is not None:
            return instant.astimezone(UTC).astimezone(timezone(offset))
    except (ValueError, OverflowError, AttributeError):
        raise ValueError("must be a timestamp such as 2026-03-01T06:00:00Z") from None
    return instant


def _read_instant(value: Any) -> datetime:
    if (instant := read_timestamp(value)).tzinfo is None:
        raise ValueError("needs an offset, such as Z or +01:00")
    return instant


def keyword(what: str, known: Iterable[str]) -> Callable[[Any], str]:
    """A reader for one of a few words, in any letter case."""
    words = tuple(known)

    def read(value: Any) -> str:
        if (word := read_text(value).strip().lower()) not in words:
            raise ValueError(f"{unknown(what, word, words)} (choose from {', '.join(words)})")
        return word

    return read


def _number_schema(**limits: float) -> WithJsonSchema:
    return WithJsonSchema({"type": "number", "maximum": LARGEST_NUMBER, **limits})


_Amount = Annotated[int | float, BeforeValidator(_read_amount), _number_schema(minimum=0)]
_PositiveAmount = Annotated[
    int | float, BeforeValidator(_read_positive_amount), _number_schema(minimum=0.001)
]

Time = Annotated[_Amount, Measure.TIME]
Duration = Annotated[_PositiveAmount, Measure.TIME]
Weight = Annotated[_Amount, Measure.WEIGHT]
Size = Annotated[_PositiveAmount, Measure.SIZE]
Count = Annotated[int, Field(ge=0, le=LARGEST_NUMBER), BeforeValidator(read_whole_number)]
Id = Annotated[str, Field(min_length=1, max_length=LONGEST_ID), BeforeValidator(read_text)]
Label = Annotated[str, Field(max_length=LONGEST_ID), BeforeValidator(read_text)]
Instant = Annotated[datetime, BeforeValidator(_read_instant)]
Metadata = Annotated[dict[str, Any], AfterValidator(_check_metadata)]
