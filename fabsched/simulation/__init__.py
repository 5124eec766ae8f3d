"""Days of a workshop's life, played under rolling re-solves and under dispatch rules."""

from fabsched.simulation.bay import LITHOGRAPHY_BAY
from fabsched.simulation.draws import Scenario
from fabsched.simulation.furnace_area import FURNACE_AREA
from fabsched.simulation.metrics import PolicyMetrics
from fabsched.simulation.playing import AREA_POLICIES, POLICIES, play, workshop_of

__all__ = [
    "AREA_POLICIES",
    "FURNACE_AREA",
    "LITHOGRAPHY_BAY",
    "POLICIES",
    "PolicyMetrics",
    "Scenario",
    "play",
    "workshop_of",
]
