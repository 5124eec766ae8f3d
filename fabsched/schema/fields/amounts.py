"""Times, weights, sizes and counts, from numbers or from their text."""

import re
from decimal import ROUND_HALF_UP, Decimal
from enum import Enum
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from fabsched.errors import quoted

LARGEST_NUMBER = 10**12  # with three decimals, the most that a JSON double holds exactly
DECIMAL_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?", re.ASCII)


class Measure(Enum):
    """Marks a field that is exact to three decimals."""

    TIME = "time"
    WEIGHT = "weight"
    SIZE = "size"


def thousandths(value: float) -> int:
    """A number in thousandths, rounded half up."""
    if isinstance(value, int):
        return value * 1000
    if abs(value) <= LARGEST_NUMBER and (exact := round(value * 1000)) / 1000 == value:
        return exact  # It has at most three decimals, and a Decimal is slow.
    return int(Decimal(repr(value)).scaleb(3).to_integral_value(ROUND_HALF_UP))


def read_number(value: Any) -> int | float:
    """From a number or its text; raises ValueError with the cause."""
    if type(value) is int and abs(value) <= LARGEST_NUMBER:  # the usual case, millions of times
        return value
    if type(value) is float and abs(value) <= LARGEST_NUMBER:
        return int(value) if value.is_integer() else value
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
    """Like `read_number`, but a fraction is refused."""
    if not isinstance(number := read_number(value), int):
        raise ValueError("must be a whole number")
    return number


def _number_schema(**limits: float) -> WithJsonSchema:
    return WithJsonSchema({"type": "number", "maximum": LARGEST_NUMBER, **limits})


def _point_schema(minimum: int) -> WithJsonSchema:
    """A point in time may also be a clock time, which its instance turns into a number."""
    number = {"type": "number", "minimum": minimum, "maximum": LARGEST_NUMBER}
    return WithJsonSchema({"anyOf": [number, {"type": "string", "format": "date-time"}]})


_Amount = Annotated[int | float, BeforeValidator(_read_amount), _number_schema(minimum=0)]
_PositiveAmount = Annotated[
    int | float, BeforeValidator(_read_positive_amount), _number_schema(minimum=0.001)
]
Time = Annotated[_Amount, Measure.TIME]
Point = Annotated[Time, _point_schema(minimum=0)]
SignedPoint = Annotated[
    int | float, BeforeValidator(read_number), _point_schema(minimum=-LARGEST_NUMBER), Measure.TIME
]
Duration = Annotated[_PositiveAmount, Measure.TIME]
Weight = Annotated[_Amount, Measure.WEIGHT]
Size = Annotated[_PositiveAmount, Measure.SIZE]
Count = Annotated[int, Field(ge=0, le=LARGEST_NUMBER), BeforeValidator(read_whole_number)]
