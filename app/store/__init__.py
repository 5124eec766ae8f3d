"""The database: the one place where the state of a job is true."""
