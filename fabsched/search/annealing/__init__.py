"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) for any kind of workshop.

A kind supplies a Markov chain over its schedules; this package decides its temperatures.
"""
