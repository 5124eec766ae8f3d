"""Standing workshops as pure functions: events give a state, and a state gives the next plan."""

from fabsched.workshops.definition import Definition
from fabsched.workshops.events.types import Event, EventList
from fabsched.workshops.floor.qualifications import QualificationStatus, qualifications_at
from fabsched.workshops.fold import apply
from fabsched.workshops.intake import load_event, read_events, read_instant
from fabsched.workshops.planning.instance import instance_at
from fabsched.workshops.planning.plans import Plan, next_plan
from fabsched.workshops.planning.replanning import replan
from fabsched.workshops.revising import Conflict, define
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop

__all__ = [
    "Conflict",
    "Definition",
    "Event",
    "EventList",
    "Plan",
    "QualificationStatus",
    "State",
    "Workshop",
    "apply",
    "define",
    "instance_at",
    "load_event",
    "next_plan",
    "qualifications_at",
    "read_events",
    "read_instant",
    "replan",
]
