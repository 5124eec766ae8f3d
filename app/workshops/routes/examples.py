"""The workshop examples in the OpenAPI document. A test plays them through the service."""

from typing import Any

from app.jobs.routes import examples

_ORIGIN = "2026-03-02T06:00:00Z"
_LATER = "2026-03-02T06:10:00Z"
_AREA = {
    "kind": "lithography",
    "origin": _ORIGIN,
    "families": [{"id": "memory", "processing_time": 6, "max_idle_time": 20}],
    "machines": [{"id": "stepper-1", "qualifications": ["memory"]}],
}

DEFINITION = {"instance": _AREA, "options": {"time_limit": 5}, "timezone": "Europe/Paris"}
DIFFUSION_DEFINITION = {
    "instance": {
        "kind": "diffusion",
        "origin": _ORIGIN,
        "families": [{"id": "oxide", "processing_time": 240}],
        "machines": [{"id": "furnace-1", "capacity": 6}],
    },
    "cron": "*/15 * * * *",
    "freeze": 30,
}
_SUMMARY = {"id": "litho", "next_solve_at": None, "updated_at": _ORIGIN, "folded_at": None}
WORKSHOP = _SUMMARY | {"origin": _ORIGIN, "definition": DEFINITION}
PAGE = {"items": [_SUMMARY], "next": None}

EVENTS = [{"id": "e1", "type": "lot_arrived", "at": _LATER, "lot": "L7", "family": "memory"}]
RECEIPT = {"accepted": 1, "ignored": 0, "warnings": []}
TABLE = "lot,family,state\nL7,memory,waiting\n"
_TABLE_ID = "sync-lots-001-5f0c2a9e71d4b836"
TABLE_RECEIPT = RECEIPT | {"event": _TABLE_ID, "at": _LATER, "rows": 1, "rows_skipped": 0}
TABLE_LIST = {"events": [_TABLE_ID]}
_AS_STORED: dict[str, Any] = {
    "received_at": _LATER,
    "key": None,
    "retracted": False,
    "warnings": [],
}
EVENT_PAGE = {"items": [EVENTS[0] | _AS_STORED], "next": None}
_WAITING = {"lot": "L7", "family": "memory"}
SNAPSHOT = [{"id": "wip-1", "type": "snapshot", "at": _LATER, "lots": [_WAITING]}]
STATE = {
    "lots": [_WAITING | {"state": "waiting", "arrived_at": _LATER}],
    "machines": [{"machine": "stepper-1", "state": "up", "downtime": [], "current_family": None}],
    "qualifications": [
        {
            "machine": "stepper-1",
            "family": "memory",
            "last_start_at": _ORIGIN,
            "idle_lots": 0,
            "lapsed": False,
            "blocked": False,
        }
    ],
    "reticles": [],
}
INSTANCE = _AREA | {
    "origin": _LATER,
    "machines": [{"id": "stepper-1", "qualifications": [{"family": "memory", "idle_time": 10}]}],
    "lots": [{"id": "L7", "family": "memory"}],
}
_PAIR = {"machine": "stepper-1", "family": "memory", "valid": True}
QUALIFICATIONS: dict[str, Any] = {
    "at": _LATER,
    "items": [
        _PAIR
        | {
            "blocked": False,
            "last_start_at": _ORIGIN,
            "expires_at": "2026-03-02T06:20:00Z",
            "idle_lots": 0,
        }
    ],
}

SOLVE = {"at": _LATER}
JOB = examples.QUEUED_JOB | {"name": None, "workshop": "litho"}
PLAN: dict[str, Any] = {
    "version": 1,
    "at": _LATER,
    "changes": [
        {
            "lot": "L7",
            "change": "added",
            "machine": "stepper-1",
            "start_at": _LATER,
            "previous_machine": None,
            "previous_start_at": None,
        }
    ],
    "status": "optimal",
    "score": [0, 0, 6],
    "lower_bound": [0, 0, 6],
    "objective": ["disqualifications", "completion_time"],
    "metrics": examples.RESULT["metrics"]
    | {"completion_time": 6, "overhead_time": 0, "makespan": 6},
    "schedule": [
        examples.RESULT["schedule"][0] | {"start_at": _LATER, "end_at": "2026-03-02T06:16:00Z"}
    ],
    "unscheduled": [],
    "qualifications": [_PAIR | {"expires": 20, "lapses": []}],
    "warnings": [],
}
PLANS = {"items": [PLAN], "next": None}
DISPATCH = {
    "plan_version": 1,
    "behind": False,
    "stale": False,
    "last_event_at": _LATER,
    "planned_at": _LATER,
    "items": [
        {
            "machine": "stepper-1",
            "state": "idle",
            "running": [],
            "next": [PLAN["schedule"][0] | {"obstacle": None}],
            "start_now": ["L7"],
            "preparation": {
                "setup_time": 0,
                "qual_run_time": 0,
                "reticle": None,
                "reticle_at": None,
                "lead_time": 0,
            },
            "waits_for": [],
            "waits_until": None,
        }
    ],
}

_VISIT = {"lot": "L1", "family": "memory", "machine": "stepper-1", "ready_at": _ORIGIN}
VISITS = {
    "items": [_VISIT | {"started_at": "2026-03-02T06:04:00Z", "finished_at": _LATER}],
    "next": None,
    "behind": False,
}
_LOT_FIGURES = {"moves": 1, "cycle_time": 10, "late_lots": 0, "starts": 1, "waiting_time": 4}
_LOT_FIGURES |= {"queue_time_breaches": 0, "starts_as_dispatched": 1, "disqualifications": 0}
_MACHINE_FIGURES = {"reticle_moves": 0, "busy_time": 6, "down_time": 0, "idle_time": 9}
REPORT = {
    "from": _ORIGIN,
    "to": "2026-03-02T06:15:00Z",
    "time_unit": "minutes",
    "behind": False,
    "totals": _LOT_FIGURES | _MACHINE_FIGURES | {"left_unseen": 0},
    "machines": [{"machine": "stepper-1"} | _LOT_FIGURES | _MACHINE_FIGURES],
    "families": [{"family": "memory"} | _LOT_FIGURES | {"left_unseen": 0}],
}
