"""The service and the command line."""

import gc

# At Python's default, collections among the imports slow each process's start. The older
# generations follow after fewer rounds, so that garbage does not pile up in them.
gc.set_threshold(50_000, 2, 2)
