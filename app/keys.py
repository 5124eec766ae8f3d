"""API keys and their roles."""

import hashlib
import secrets
from enum import StrEnum


class Role(StrEnum):
    READ = "read"
    WRITE = "write"


def new_key() -> str:
    return f"fab_{secrets.token_urlsafe(32)}"


def digest_of(key: str) -> str:
    """A key has 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()
