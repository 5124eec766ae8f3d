"""What events have said of a workshop."""

from fabsched.workshops.state.state import State

__all__ = ["State"]
