"""Algorithms that know no kind of workshop."""
