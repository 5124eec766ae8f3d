"""Rewrites schemas into the forms from which code generators make a right client."""

import json

from app.http.openapi.traversal import Json, nested, parameters


def suit_generators(document: Json) -> None:
    components = document["components"]["schemas"].values()
    for schema in nested(*components):
        _describe_default(schema)
    for schema in nested(*components, *(parameter["schema"] for parameter in parameters(document))):
        _merge_numbers(schema)
        if schema.get("type") == "integer":
            schema["format"] = "int64"  # Java would take 32 bits, too few for a `sequence`.


def _describe_default(schema: Json) -> None:
    """A `default` makes TypeScript require the field, and Java and Python send it unasked."""
    default = schema.pop("default", None)
    if isinstance(default, str | int | float):
        about = schema.get("description", "").removesuffix(".")
        schema["description"] = f"{about}. Default: {json.dumps(default)}".removeprefix(". ")


def _merge_numbers(schema: Json) -> None:
    """An integer is a number, and Java would wrap each union of the two in a class."""
    choices = schema.get("anyOf", [])
    if {"type": "number"} in choices:
        choices[:] = [choice for choice in choices if choice.get("type") != "integer"]
        if len(choices) == 1:
            schema |= schema.pop("anyOf")[0]
