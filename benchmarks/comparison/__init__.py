"""`auto` beside the published methods and a plain CP-SAT model: `make bench`."""
