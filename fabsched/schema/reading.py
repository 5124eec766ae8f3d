"""The one way in for input: bytes to a JSON document, and a document to a model."""

import json
from collections import Counter
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fabsched.errors import (
    LONGEST_QUOTE,
    Fault,
    InputError,
    MalformedJson,
    Path,
    pointer_to,
    quoted,
    unknown,
)
from fabsched.schema.fields import MOST_FAULTS, WrittenNumber

Document = dict[str, Any]
ModelT = TypeVar("ModelT", bound=BaseModel)

# Parsing costs by the value, not by the byte. These keep the worst 16 MiB cheap to refuse, and
# only metadata can take a request of that size beyond the first two.
MOST_CONTAINERS = 1_200_000
MOST_VALUES = 3_000_000
MOST_DISTINCT_DECIMALS = 500_000

PLAIN_WORDS = {
    "missing": "this field is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "too_short": "must not be empty",
    "string_too_short": "must not be empty",
}


def read_json(raw: bytes) -> Any:
    """Parse JSON in UTF-8, -16 or -32, with or without a byte-order mark."""
    try:
        _refuse_too_many_values(raw)
        return json.loads(
            raw,
            object_pairs_hook=_object_without_repeats,
            parse_float=_Decimals().__getitem__,
            parse_constant=_refuse_constant,
        )
    except json.JSONDecodeError as error:
        detail = _syntax_fault(error)
    except UnicodeDecodeError as error:
        detail = f"byte {error.start} is not {error.encoding.upper()}; save the JSON as UTF-8"
    except RecursionError:
        detail = "the JSON is nested too deeply"
    except _NotJson as error:
        detail = str(error)
    except ValueError:
        detail = "a number has too many digits"
    raise MalformedJson([Fault(pointer="", detail=detail)])


def parse(model: type[ModelT], document: Any, context: Any = None) -> ModelT:
    """Validate a document, or raise an InputError that points at its first faults."""
    try:
        return model.model_validate(document, context=context)
    except ValidationError as error:
        found = error.errors(include_url=False, include_input=False)[:MOST_FAULTS]
        raise InputError(_fault(details) for details in found) from None


class _NotJson(Exception):
    """Something that Python's parser would let through."""


class _Decimals(dict[str, float]):
    """The decimal numbers of one document, each spelling read once."""

    def __missing__(self, text: str) -> float:
        if len(self) >= MOST_DISTINCT_DECIMALS:
            raise _NotJson(f"the JSON has more than {MOST_DISTINCT_DECIMALS:,} different decimals")
        number = self[text] = WrittenNumber.if_respelled(text)
        return number


def _syntax_fault(error: json.JSONDecodeError) -> str:
    where = f"line {error.lineno}, column {error.colno}"
    before, after = error.doc[: error.pos].strip(), error.doc[error.pos :].strip()
    if not before and not after:
        return "the document is empty"
    if not after or error.msg.startswith("Unterminated"):
        return f"the JSON is cut short at {where}"
    if after.startswith(("//", "/*", "#")):
        cause = "JSON has no comments"
    elif before.endswith(",") and after.startswith(("]", "}")):
        cause = "remove the trailing comma"
    else:
        cause = f"{error.msg}, near {quoted(after[:12])}"
    return f"not valid JSON at {where}: {cause}"


def _refuse_too_many_values(raw: bytes) -> None:
    if raw.count(b"{") + raw.count(b"[") > MOST_CONTAINERS:
        raise _NotJson(f"the JSON has more than {MOST_CONTAINERS:,} opening brackets")
    if raw.count(b",") > MOST_VALUES:
        raise _NotJson(f"the JSON has more than {MOST_VALUES:,} commas")


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _NotJson(f"duplicate key {quoted(key)} in one object")
    return members


def _refuse_constant(name: str) -> None:
    raise _NotJson(f"{name} is not a JSON number")


def _place_in_document(location: Path) -> Path:
    """Without a union's tags, written <tag>. A setup group's or a step's name may look like one."""
    tables = (n for n, step in enumerate(location) if step in ("setup_times", "finished"))
    table = next(tables, len(location))
    untagged = [step for step in location[:table] if not str(step).startswith("<")]
    return [step for step in (*untagged, *location[table:]) if step != "[key]"]


def _fault(details: ErrorDetails) -> Fault:
    path = _place_in_document(details["loc"])
    context = details.get("ctx", {})
    if details["type"] == "unknown_field":
        name = context["name"]
        detail = unknown("field", name, context["known"])
        return Fault(pointer=pointer_to([*path, name[:LONGEST_QUOTE]]), detail=detail)
    if details["type"] in ("too_long", "string_too_long"):
        members = "entries" if context.get("field_type") in ("List", "Dictionary") else "characters"
        detail = f"has more than {context['max_length']:,} {members}, which is the limit"
        return Fault(pointer=pointer_to(path), detail=detail)
    return Fault(pointer=pointer_to(path), detail=plain_words(details))


def plain_words(details: ErrorDetails) -> str:
    """One of pydantic's errors, worded as the others are."""
    message = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return PLAIN_WORDS.get(details["type"], message)
