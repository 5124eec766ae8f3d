"""Ids, labels, keywords and metadata: what comes back as the client wrote it."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field

from fabsched.errors import unknown

LONGEST_ID = 200
DEEPEST_METADATA = 32
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class WrittenNumber(float):
    """A float that keeps its spelling, since 1.10 and 1.1 are different ids."""

    __slots__ = ("text",)
    text: str

    @classmethod
    def if_respelled(cls, text: str) -> float | Self:
        """A plain float, unless printing that would change the text."""
        if repr(plain := float(text)) == text:
            return plain
        written = cls(text)
        written.text = text
        return written


def read_text(value: Any) -> str:
    """Text that can be stored. A number stands for its spelling."""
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


def keyword(what: str, known: Iterable[str]) -> Callable[[Any], str]:
    """A reader for one of a few words, in any letter case."""
    words = tuple(known)

    def read(value: Any) -> str:
        if (word := read_text(value).strip().lower()) not in words:
            raise ValueError(f"{unknown(what, word, words)} (choose from {', '.join(words)})")
        return word

    return read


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


Id = Annotated[str, Field(min_length=1, max_length=LONGEST_ID), BeforeValidator(read_text)]
Label = Annotated[str, Field(max_length=LONGEST_ID), BeforeValidator(read_text)]
Metadata = Annotated[dict[str, Any], AfterValidator(_check_metadata)]
