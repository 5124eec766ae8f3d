"""Stored workshops: their definitions, events and plans, and their routes."""
