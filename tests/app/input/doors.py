"""A clean document of each kind, and the ways in for its bytes."""

import json

from tests.app.shopfloor import definition, event, minute

KINDS = ["lithography", "diffusion"]
FAMILY, LOT, MACHINE = "酸化", "लॉट-🌙", "7"
OPTIONS = {"method": "search", "objective": ["makespan"], "iterations": 200, "threads": 1}


def area(kind):
    own = {"lithography": {}, "diffusion": {"capacity": 2}}[kind]
    return definition(kind)["instance"] | {
        "time_unit": "minutes",
        "families": [{"id": FAMILY, "processing_time": 9}, {"id": "12", "processing_time": 4}],
        "machines": [{"id": MACHINE, "qualifications": [FAMILY, "12"], **own}],
    }


def job(kind):
    lots = [{"id": LOT, "family": FAMILY, "weight": 2}, {"id": "41", "family": "12", "release": 9}]
    return {"instance": area(kind) | {"lots": lots}, "options": OPTIONS}


def check(kind):
    rows = [
        {"lot": LOT, "machine": MACHINE, "start": 0},
        {"lot": "41", "machine": MACHINE, "start": 9},
    ]
    return {"instance": job(kind)["instance"], "schedule": rows}


def workshop(kind):
    return {"instance": area(kind), "options": OPTIONS, "timezone": "Asia/Tokyo", "freeze": 5}


def events():
    return [
        event("1", "lot_arrived", 1, lot=LOT, family=FAMILY, weight=2),
        event("2", "lot_started", 2, lot="41", family="12", machine=MACHINE),
    ]


def clean(document):
    return json.dumps(document).encode()


def state(service, path):
    response = service.get(f"{path}/instance", params={"at": minute(3).isoformat()})
    return response.raise_for_status().json()


def solved(service, body):
    job_id = service.post("/v1/jobs", content=body).raise_for_status().json()["id"]
    assert service.job(job_id, wait=60)["status"] == "succeeded"
    return service.result(job_id)
