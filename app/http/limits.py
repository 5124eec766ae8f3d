"""What the service takes, for clients that should not load the routes."""

MAX_BODY = 16 * 1024 * 1024
