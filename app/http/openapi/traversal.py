"""Finds the bodies and the schemas in an OpenAPI document."""

from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]

SCHEMA_REF = "#/components/schemas/{model}"


def ref(name: str) -> Json:
    return {"$ref": SCHEMA_REF.format(model=name)}


def name_in(reference: str) -> str:
    return reference.rpartition("/")[2]


def operations(document: Json) -> Iterator[Json]:
    for path in document["paths"].values():
        yield from path.values()


def bodies(document: Json) -> Iterator[Json]:
    """The description of each request and response body, in each media type."""
    for operation in operations(document):
        for message in [operation.get("requestBody", {}), *operation["responses"].values()]:
            yield from message.get("content", {}).values()


def parameters(document: Json) -> Iterator[Json]:
    for operation in operations(document):
        yield from operation.get("parameters", ())


def nested(*schemas: Json) -> Iterator[Json]:
    """These schemas and all inside them, innermost first, so that each may be changed in place."""
    for schema in schemas:
        inner = [schema.get(word) for word in ("items", "additionalProperties", "propertyNames")]
        inner += [*schema.get("properties", {}).values()]
        inner += [*schema.get("anyOf", ()), *schema.get("oneOf", ())]
        yield from nested(*(each for each in inner if isinstance(each, dict)))
        yield schema
