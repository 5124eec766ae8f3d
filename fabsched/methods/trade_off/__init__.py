"""The trade-off between two metrics: the schedules that no other beats in both."""
