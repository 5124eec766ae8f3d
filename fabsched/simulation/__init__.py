"""Days of a workshop's life, played under rolling re-solves and under dispatch rules."""

from fabsched.simulation.bay import LITHOGRAPHY_BAY
from fabsched.simulation.draws import Scenario
from fabsched.simulation.metrics import PolicyMetrics
from fabsched.simulation.playing import POLICIES, play, workshop_of

__all__ = ["LITHOGRAPHY_BAY", "POLICIES", "PolicyMetrics", "Scenario", "play", "workshop_of"]
