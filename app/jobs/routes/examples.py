"""The examples in the OpenAPI document. A test solves and checks them through the service."""

import json
from typing import Any

_INSTANCE = {
    "kind": "lithography",
    "families": [
        {"id": "logic", "processing_time": 9, "setup_time": 1, "lot_count": 1},
        {"id": "memory", "processing_time": 6, "setup_time": 1, "max_idle_time": 20},
    ],
    "machines": [{"id": "stepper-1", "qualifications": ["logic", "memory"]}],
    "lots": [{"id": "L7", "family": "memory", "weight": 2}],
}
_METRICS = {
    "unscheduled_lots": 0,
    "unscheduled_weight": 0,
    "disqualifications": 0,
    "completion_time": 28,
    "overhead_time": 1,
    "makespan": 16,
    "tardiness": 0,
    "late_lots": 0,
    "queue_time_breaches": 0,
    "queue_time_overrun": 0,
    "reticle_moves": 0,
}
_ROW = {"machine": "stepper-1", "setup_time": 0, "qual_run_time": 0}
_PAIR = {"machine": "stepper-1", "valid": True, "lapses": []}
_STANDING = {"score": [0, 0, 28], "lower_bound": [0, 0, 28]}

REQUEST = {"name": "night shift", "instance": _INSTANCE, "options": {"time_limit": 5}}
DIFFUSION_REQUEST = {
    "name": "furnace run",
    "instance": {
        "kind": "diffusion",
        "families": [{"id": "oxide", "processing_time": 10}],
        "machines": [{"id": "furnace-1", "capacity": 50}],
        "lots": [
            {"id": "L1", "family": "oxide", "size": 25},
            {"id": "L2", "family": "oxide", "size": 20, "release": 2, "weight": 2},
        ],
    },
    "options": {"time_limit": 5},
}
RESULT: dict[str, Any] = {
    "status": "optimal",
    **_STANDING,
    "objective": ["disqualifications", "completion_time"],
    "metrics": _METRICS,
    "schedule": [
        {"lot": "L7", "family": "memory", **_ROW, "start": 0, "end": 6, "waited_for": "release"},
        {
            "lot": "logic#1",
            "family": "logic",
            **_ROW,
            "start": 7,
            "end": 16,
            "setup_time": 1,
            "waited_for": "machine",
        },
    ],
    "unscheduled": [],
    "qualifications": [
        {**_PAIR, "family": "logic", "expires": None},
        {**_PAIR, "family": "memory", "expires": 20},
    ],
    "warnings": [],
}
CSV = (
    "lot,family,machine,start,end,setup_time,qual_run_time,waited_for\r\n"
    '"L7","memory","stepper-1",0,6,0,0,"release"\r\n'
)

QUEUED_JOB: dict[str, Any] = {
    "id": "6f1c0d52-8a47-4c1e-9b3a-2e5d7f90a4c8",
    "name": "night shift",
    "workshop": None,
    "status": "queued",
    "progress": None,
    "error": None,
    "time_limit": 5,
    "tries": 0,
    "cancel_requested": False,
    "created_at": "2026-03-02T22:00:00Z",
    "started_at": None,
    "finished_at": None,
}
JOB = QUEUED_JOB | {
    "status": "succeeded",
    "progress": {**_STANDING, "elapsed": 0.04},
    "tries": 1,
    "started_at": "2026-03-02T22:00:00.020Z",
    "finished_at": "2026-03-02T22:00:00.070Z",
}
PAGE = {"items": [JOB], "next": "41"}
EVENTS = (
    f"event: progress\ndata: {json.dumps(JOB['progress'])}\n\n"
    f"event: status\ndata: {json.dumps(JOB)}\n\n"
)

CHECK_REQUEST = {
    "instance": _INSTANCE,
    "schedule": [
        {"lot": "L7", "machine": "stepper-1", "start": 0},
        {"lot": "logic#1", "machine": "stepper-1", "start": 7},
    ],
}
CHECK_REPORT = {"valid": True, "violations": [], "metrics": _METRICS, "warnings": []}

METRICS = 'fabsched_jobs{status="queued"} 0.0\nfabsched_workers 1.0\nfabsched_queue_up 1.0\n'
