"""The document's named schemas."""

from copy import deepcopy

from pydantic.json_schema import models_json_schema

import fabsched
from app.http.openapi.traversal import SCHEMA_REF, Json, name_in, nested, ref
from app.http.problems import Problem
from app.webhooks.models import WebhookRequest
from app.workshops.models import (
    EventPage,
    InstanceDocument,
    PlanPage,
    SolveRequest,
    VisitPage,
    WhatIfRequest,
    WorkshopDetail,
)
from fabsched.workshops import Definition, EventList
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.floor.dispatch import Dispatch
from fabsched.workshops.planning.what_if import WhatIfResult
from fabsched.workshops.reports.figures import Report

# Answers that are never stored, so they have even the fields that a later release added.
_ALWAYS_WHOLE = ("Receipt", "TableReceipt", "Dispatch", "MachineDispatch", "Report")


def add_components(schemas: Json) -> None:
    """Add the schemas of the models that routes read and write for themselves."""
    _, definitions = models_json_schema(
        [
            (fabsched.Request, "validation"),
            (fabsched.CheckRequest, "validation"),
            (fabsched.Result, "serialization"),
            (fabsched.CheckReport, "serialization"),
            (Problem, "serialization"),
            (Definition, "validation"),
            (EventList, "validation"),
            (SolveRequest, "validation"),
            (WorkshopDetail, "validation"),
            (InstanceDocument, "validation"),
            (EventPage, "serialization"),
            (PlanPage, "serialization"),
            (Sections, "validation"),
            (Dispatch, "serialization"),
            (WhatIfRequest, "validation"),
            (WhatIfResult, "serialization"),
            (VisitPage, "serialization"),
            (Report, "serialization"),
            (WebhookRequest, "validation"),
        ],
        ref_template=SCHEMA_REF,
    )
    schemas |= definitions["$defs"]
    _fold_what_if(schemas)
    _share_instance(schemas)
    _name_metric_weights(schemas)
    _type_events(schemas)
    for name in _ALWAYS_WHOLE:
        fields = schemas[name]["properties"]
        schemas[name]["required"] += [f for f in fields if fields[f].get("default") is not None]


def _fold_what_if(schemas: Json) -> None:
    """Its fields become optional ones of Result, so a generated client keeps one result type."""
    fields = schemas["Result"]["properties"]
    for name, field in schemas.pop("WhatIfResult")["properties"].items():
        if name not in fields:
            fields[name] = field | {"description": f"Only in a what-if. {field['description']}"}


def _share_instance(schemas: Json) -> None:
    """One type for every instance, so that a client can submit the one that it has fetched."""
    instance = schemas["InstanceDocument"]
    kinds = {
        schemas[name_in(kind["$ref"])]["properties"]["kind"]["const"]: kind["$ref"]
        for kind in instance["oneOf"]
    }
    instance["discriminator"] = {"propertyName": "kind", "mapping": kinds}
    for schema in nested(*schemas.values()):
        if schema is not instance and schema.get("oneOf") == instance["oneOf"]:
            del schema["oneOf"]
            schema.pop("title", None)
            schema |= ref("InstanceDocument")


def _name_metric_weights(schemas: Json) -> None:
    """Java's generator writes code that does not compile for a union with a map in it."""
    weight = {"type": "number", "exclusiveMinimum": 0}
    schemas["MetricWeights"] = {
        "title": "MetricWeights",
        "description": "A level of an objective that is a weighted sum of metrics.",
        "type": "object",
        "properties": {metric: dict(weight) for metric in schemas["Metrics"]["properties"]},
        "additionalProperties": False,
    }
    for model in schemas.values():
        for schema in nested(model.get("properties", {}).get("objective", {})):
            if schema.get("type") == "object":
                schema.clear()
                schema |= ref("MetricWeights")


def _type_events(schemas: Json) -> None:
    """What-ifs and listings hold events as plain objects. Their types follow the reported ones."""
    schemas["Event"] = schemas["EventList"]["items"] | {"title": "Event"}
    schemas["EventList"]["items"] = ref("Event")

    for event in _copy_events(schemas, "Supposed", "An event whose `id` and `at` are optional."):
        event["required"] = [name for name in event["required"] if name not in ("id", "at")]
    schemas["WhatIfRequest"]["properties"]["events"]["items"] = ref("SupposedEvent")

    listed = schemas["ListedEvent"]
    for event in _copy_events(schemas, "Listed", listed["description"]):
        added = [name for name in listed["properties"] if name not in event["properties"]]
        event["properties"] |= {name: deepcopy(listed["properties"][name]) for name in added}
        event["required"] += [name for name in added if name in listed["required"]]
        del event["additionalProperties"]


def _copy_events(schemas: Json, prefix: str, description: str) -> list[Json]:
    """Add a copy of each event's schema and of their union, with `prefix` before the names."""
    mapping = schemas["Event"]["discriminator"]["mapping"]
    names = [name_in(event["$ref"]) for event in schemas["Event"]["oneOf"]]
    copies = {prefix + name: deepcopy(schemas[name]) | {"title": prefix + name} for name in names}
    schemas |= copies
    schemas[f"{prefix}Event"] = {
        "title": f"{prefix}Event",
        "description": description,
        "oneOf": [ref(name) for name in copies],
        "discriminator": {
            "propertyName": "type",
            "mapping": {tag: ref(prefix + name_in(to))["$ref"] for tag, to in mapping.items()},
        },
    }
    return list(copies.values())
