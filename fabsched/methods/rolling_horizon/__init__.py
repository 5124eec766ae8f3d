"""Improves a large schedule window by window, with an exact model for each window."""
