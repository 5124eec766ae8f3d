"""Compiled simulated annealing."""
