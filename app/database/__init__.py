"""The database: the one place where the state of a job or a workshop is true."""
