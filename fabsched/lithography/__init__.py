"""Lithography: parallel machines with setups, whose qualifications lapse when unused."""
