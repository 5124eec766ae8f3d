"""API keys and their roles."""

import hashlib
import secrets
from enum import StrEnum
from typing import NamedTuple


class Role(StrEnum):
    """Each may do all that those before it may."""

    READ = "read"
    OPERATE = "operate"
    WRITE = "write"

    def includes(self, other: "Role") -> bool:
        roles = list(Role)
        return roles.index(self) >= roles.index(other)


class Caller(NamedTuple):
    """The holder of a key."""

    name: str | None
    role: Role
    workshops: frozenset[str] | None = None  # None if it reaches all.

    def reaches(self, workshop: str | None) -> bool:
        """None stands for what belongs to no workshop, or to all of them."""
        return self.workshops is None or workshop in self.workshops


ANONYMOUS = Caller(None, Role.WRITE)  # Whoever calls a service that needs no key.


class Access(NamedTuple):
    """The keys' holders by digest, and whether even a caller on this machine needs a key."""

    callers: dict[str, Caller]
    needs_key: bool


def new_key() -> str:
    return f"fab_{secrets.token_urlsafe(32)}"


def digest_of(key: str) -> str:
    """A key has 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()
