"""The fold of a workshop's events: each changes the state, and gives records of what happened."""

from fabsched.workshops.fold.applying import apply

__all__ = ["apply"]
