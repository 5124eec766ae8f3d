"""Building, timing, repairing and explaining schedules, in plain Python."""
