"""Simulated annealing for any kind of workshop. A kind supplies a Chain; this drives it."""
