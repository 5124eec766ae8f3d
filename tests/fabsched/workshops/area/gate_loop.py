"""A wet bench that feeds a furnace, and a check after it."""

from tests.fabsched.workshops.shop import ORIGIN, minute

STEPS = [
    {"id": "10", "family": "clean"},
    {"id": "20", "family": "oxide", "delay": 10},
    {"id": "30", "family": "check"},
]
LINKS = [{"from": "10", "to": "20", "limit": 120}, {"from": "10", "to": "30", "limit": 400}]
GATE_LOOP = {
    "kind": "area",
    "origin": ORIGIN.isoformat(),
    "families": [
        {"id": "clean", "processing_time": 30},
        {"id": "oxide", "processing_time": 300},
        {"id": "check", "processing_time": 10},
    ],
    "machines": [
        {"id": "bench", "qualifications": ["clean"]},
        {"id": "tube", "capacity": 4, "qualifications": ["oxide"]},
        {"id": "scope", "qualifications": ["check"]},
    ],
    "routes": [{"id": "gate", "steps": STEPS, "queue_times": LINKS}],
}


def at(number):
    return minute(number).isoformat().replace("+00:00", "Z")


def with_steps(*steps):
    return GATE_LOOP | {"routes": [{"id": "gate", "steps": list(steps)}]}
