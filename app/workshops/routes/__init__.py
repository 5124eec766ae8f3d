"""The routes under /v1/workshops."""
