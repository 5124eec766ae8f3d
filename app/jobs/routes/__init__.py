"""The routes for one-off work: jobs, checks and the list of methods."""
