"""A small workshop of each kind, and its events."""

from datetime import UTC, datetime, timedelta

ORIGIN = datetime(2026, 3, 2, 6, tzinfo=UTC)
MACHINES = {"lithography": {"qualifications": ["a", "b"]}, "diffusion": {"capacity": 2}}


def minute(number):
    return ORIGIN + timedelta(minutes=number)


def definition(kind="lithography", **fields):
    instance = {
        "kind": kind,
        "origin": ORIGIN.isoformat(),
        "families": [{"id": "a", "processing_time": 10}, {"id": "b", "processing_time": 20}],
        "machines": [{"id": name, **MACHINES[kind]} for name in ("m1", "m2")],
    }
    return {"instance": instance, "options": {"method": "search", "iterations": 500}, **fields}


def event(event_id, kind, at, **fields):
    return {"id": event_id, "type": kind, "at": minute(at).isoformat(), **fields}


def arrival(lot, at=0, family="a"):
    return event(f"{lot} arrives", "lot_arrived", at, lot=lot, family=family)
