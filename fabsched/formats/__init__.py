"""The kinds of instance that clients write, and the way from each to a Problem."""
