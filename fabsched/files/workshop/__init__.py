"""Reads a workshop's definition from sheets."""
