"""The service and the command line."""

import gc

# At Python's default, collections among the imports take a third of each process's start.
gc.set_threshold(50_000)
