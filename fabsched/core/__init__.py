"""What every kind and solver shares: problems, metrics, schedules and the run of a solve."""
