"""The one way in for input: bytes to a JSON document, and a document to a model."""

import json
from collections import Counter
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fabsched.errors import Fault, InputError, MalformedJson, pointer_to, quoted, unknown
from fabsched.schema.fields import MOST_FAULTS, WrittenNumber

ModelT = TypeVar("ModelT", bound=BaseModel)

PLAIN_WORDS = {
    "missing": "this field is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
}


def read_json(raw: bytes) -> Any:
    """Parse JSON in UTF-8, -16 or -32, with or without a byte-order mark."""
    try:
        return json.loads(
            raw,
            object_pairs_hook=_object_without_repeats,
            parse_float=WrittenNumber.if_respelled,
            parse_constant=_refuse_constant,
        )
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        detail = f"not valid JSON at {where}: {error.msg}"
        if not error.doc.strip():
            detail = "the document is empty"
        elif error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated"):
            detail = f"the JSON is cut short at {where}"
    except UnicodeDecodeError as error:
        detail = f"byte {error.start} is not {error.encoding.upper()}; save the JSON as UTF-8"
    except RecursionError:
        detail = "the JSON is nested too deeply"
    except _NotJson as error:
        detail = str(error)
    except ValueError:
        detail = "a number has too many digits"
    raise MalformedJson([Fault(pointer="", detail=detail)])


def parse(model: type[ModelT], document: Any) -> ModelT:
    """Validate a document, or raise an InputError that points at its first faults."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        found = error.errors(include_url=False, include_input=False)[:MOST_FAULTS]
        raise InputError(_fault(details) for details in found) from None


class _NotJson(Exception):
    """Something that Python's parser would let through."""


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _NotJson(f"duplicate key {quoted(key)} in one object")
    return members


def _refuse_constant(name: str) -> None:
    raise _NotJson(f"{name} is not a JSON number")


def _fault(details: ErrorDetails) -> Fault:
    # A union's tags, written <tag>, appear in pydantic's locations but not in the document.
    path = [step for step in details["loc"] if not str(step).startswith(("<", "[key]"))]
    context = details.get("ctx", {})
    if details["type"] == "unknown_field":
        name = context["name"]
        return Fault(
            pointer=pointer_to([*path, name[:80]]), detail=unknown("field", name, context["known"])
        )
    message = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return Fault(pointer=pointer_to(path), detail=PLAIN_WORDS.get(details["type"], message))
