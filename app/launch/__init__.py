"""The processes that `fabsched serve` runs."""
