"""API keys. Only their digests are stored."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Engine, delete, exc, insert, select

from app.access import audit
from app.access.keys import Access, Caller, Role, digest_of, new_key
from app.database import clock
from app.database.collation import by_code_point
from app.database.schema import api_keys, revoked_keys


class NameTaken(Exception):
    """Another key has this name."""


class StoredKey(NamedTuple):
    name: str
    digest: str
    role: Role
    created_at: datetime
    workshops: list[str] | None

    @property
    def caller(self) -> Caller:
        reach = None if self.workshops is None else frozenset(self.workshops)
        return Caller(self.name, self.role, reach)

    @property
    def rights(self) -> str:
        reach = "all workshops" if self.workshops is None else ", ".join(self.workshops)
        return f"{self.role} in {reach}"


class KeyStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def create(self, name: str, role: Role, workshops: Collection[str] | None = None) -> str:
        """The new key, which cannot be read back later. With no `workshops` it reaches all."""
        key, reach = new_key(), None if workshops is None else sorted(set(workshops))
        try:
            with self._database.begin() as connection:
                row = StoredKey(name, digest_of(key), role, clock.now(connection), reach)
                connection.execute(insert(api_keys), row._asdict())
                audit.record(connection, None, "key.created", subject=name, detail=row.rights)
        except exc.IntegrityError:
            raise NameTaken from None
        return key

    def revoke(self, name: str) -> bool:
        """False if there is no such key. Keys stay required, even if this was the last."""
        with self._database.begin() as connection:
            digest = connection.scalar(select(api_keys.c.digest).where(api_keys.c.name == name))
            if not connection.execute(delete(api_keys).where(api_keys.c.digest == digest)).rowcount:
                return False
            connection.execute(insert(revoked_keys).values(digest=digest))
            audit.record(connection, None, "key.revoked", subject=name)
        return True

    def discard(self, name: str) -> None:
        """Undo `create`."""
        with self._database.begin() as connection:
            connection.execute(delete(api_keys).where(api_keys.c.name == name))
            audit.record(connection, None, "key.discarded", subject=name)

    def allow_anonymous(self) -> bool:
        """Stop asking for a key. False, with nothing changed, while a key exists."""
        with self._database.begin() as connection:
            if connection.execute(select(api_keys)).first():
                return False
            if connection.execute(delete(revoked_keys)).rowcount:
                audit.record(connection, None, "anonymous.allowed")
        return True

    def access(self) -> Access:
        """Who may call the service."""
        callers = {key.digest: key.caller for key in self.all()}
        if callers:
            return Access(callers, needs_key=True)
        with self._database.connect() as connection:  # Read second, so no revocation is missed.
            revoked = connection.execute(select(revoked_keys).limit(1)).first()
        return Access(callers, needs_key=revoked is not None)

    def all(self) -> list[StoredKey]:
        with self._database.connect() as connection:
            name = by_code_point(connection, api_keys.c.name)
            rows = connection.execute(select(api_keys).order_by(name))
            return [StoredKey(**row._asdict())._replace(role=Role(row.role)) for row in rows]
