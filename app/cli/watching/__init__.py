"""`fabsched sync --watch`."""
