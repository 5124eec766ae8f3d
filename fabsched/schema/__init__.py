"""The documents that clients send and get, as pydantic models."""
