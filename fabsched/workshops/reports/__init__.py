"""What happened in a period: its visits and its figures, from the records of the fold."""
