"""What monitoring is told of each workshop."""
