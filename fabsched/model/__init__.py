"""A problem in whole numbers: operations on serial or batch machines, and what counts as good."""
