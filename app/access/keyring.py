"""The API's copy of the stored keys, so that a poll costs no query for its key."""

import asyncio
import math
import time

from app.access.keys import Access
from app.access.store import KeyStore
from app.database.connections import UNAVAILABLE

MAX_AGE = 1.0  # seconds


class Keyring:
    def __init__(self, store: KeyStore) -> None:
        self._store = store
        self._access: Access | None = None
        self._read_at = -math.inf
        self._reading = asyncio.Lock()

    async def access(self, max_age: float = MAX_AGE) -> Access:
        """Who may call. While the database is down, the last answer stands."""
        oldest = time.monotonic() - max_age
        if self._access is not None and self._read_at > oldest:
            return self._access
        async with self._reading:
            if self._access is None or self._read_at <= oldest:
                self._access = await self._read()
            return self._access

    async def latest_access(self) -> Access:
        """As `access`, but with no wait for another's query: hundreds of streams ask at once."""
        if self._access is not None and self._reading.locked():
            return self._access
        return await self.access()

    async def _read(self) -> Access:
        started_at = time.monotonic()
        try:
            access = await asyncio.to_thread(self._store.access)
        except UNAVAILABLE:
            if self._access is None:
                raise
            self._read_at = time.monotonic()  # Those who waited need not each try again.
            return self._access
        self._read_at = started_at
        return access
