"""Models that prove optimality."""
