"""What events have said of a workshop."""

from fabsched.workshops.state.applying import State

__all__ = ["State"]
