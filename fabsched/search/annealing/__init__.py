"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

The serial and the batch search each supply a Markov chain; this package decides its temperatures.
"""
