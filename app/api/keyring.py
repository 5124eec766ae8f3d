"""The API's copy of the stored keys, so that a poll costs no query for its key."""

import asyncio
import math
import time

from app.keys import Role
from app.store.database import UNAVAILABLE
from app.store.keys import KeyStore

MAX_AGE = 1.0  # seconds


class Keyring:
    def __init__(self, store: KeyStore) -> None:
        self._store = store
        self._roles: dict[str, Role] | None = None
        self._read_at = -math.inf
        self._reading = asyncio.Lock()

    async def roles(self, max_age: float = MAX_AGE) -> dict[str, Role]:
        """Roles by digest. While the database is down, the last ones read stand."""
        oldest = time.monotonic() - max_age
        if self._roles is not None and self._read_at > oldest:
            return self._roles
        async with self._reading:
            if self._roles is None or self._read_at <= oldest:
                self._roles = await self._read()
            return self._roles

    async def latest_roles(self) -> dict[str, Role]:
        """As `roles`, but with no wait for another's query: hundreds of streams ask at once."""
        if self._roles is not None and self._reading.locked():
            return self._roles
        return await self.roles()

    async def _read(self) -> dict[str, Role]:
        started_at = time.monotonic()
        try:
            keys = await asyncio.to_thread(self._store.all)
        except UNAVAILABLE:
            if self._roles is None:
                raise
            self._read_at = time.monotonic()  # Those who waited need not each try again.
            return self._roles
        self._read_at = started_at
        return {key.digest: key.role for key in keys}
