"""Standing workshops as pure functions: events give a state, and a state gives the next plan."""

from fabsched.rolling.definition import Definition
from fabsched.rolling.events import Event, EventList
from fabsched.rolling.intake import load_event, read_events, read_instant
from fabsched.rolling.planning import replan
from fabsched.rolling.plans import Plan, next_plan
from fabsched.rolling.qualifications import QualificationStatus, qualifications_at
from fabsched.rolling.revising import Conflict, define
from fabsched.rolling.snapshot import instance_at
from fabsched.rolling.state import State
from fabsched.rolling.workshop import Workshop

__all__ = [
    "Conflict",
    "Definition",
    "Event",
    "EventList",
    "Plan",
    "QualificationStatus",
    "State",
    "Workshop",
    "define",
    "instance_at",
    "load_event",
    "next_plan",
    "qualifications_at",
    "read_events",
    "read_instant",
    "replan",
]
