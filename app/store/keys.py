"""API keys. Only their digests are stored."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Engine, delete, exc, insert, select

from app.keys import Role, digest_of, new_key
from app.store.database import now
from app.store.tables import api_keys


class NameTaken(Exception):
    """Another key has this name."""


class StoredKey(NamedTuple):
    name: str
    digest: str
    role: Role
    created_at: datetime


class KeyStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def create(self, name: str, role: Role) -> str:
        """The new key, which cannot be read back later."""
        key = new_key()
        try:
            with self._database.begin() as connection:
                row = StoredKey(name, digest_of(key), role, now(connection))
                connection.execute(insert(api_keys), row._asdict())
        except exc.IntegrityError:
            raise NameTaken from None
        return key

    def revoke(self, name: str) -> bool:
        """False if there is no such key."""
        with self._database.begin() as connection:
            return connection.execute(delete(api_keys).where(api_keys.c.name == name)).rowcount > 0

    def all(self) -> list[StoredKey]:
        with self._database.connect() as connection:
            rows = connection.execute(select(api_keys).order_by(api_keys.c.name))
            return [StoredKey(row.name, row.digest, Role(row.role), row.created_at) for row in rows]
