"""The two spellings of an idempotency key: bare, and quoted as in RFC 8941."""

import re

from sqlalchemy import Engine, select

from app.database.schema import jobs

QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')


def stored_spelling(database: Engine, key: str) -> str:
    """The spelling under which a job has this key, or the bare one for a new key.

    Older jobs have their keys as sent, perhaps one job in each spelling, so that one comes first.
    """
    bare = _unquoted(key)
    spellings = [key, bare] if QUOTED.fullmatch(key) else [key, _quoted(key)]
    query = select(jobs.c.idempotency_key).where(jobs.c.idempotency_key.in_(spellings))
    with database.connect() as connection:
        stored = set(connection.scalars(query))
    return next((spelling for spelling in spellings if spelling in stored), bare)


def _quoted(key: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", key) + '"'


def _unquoted(key: str) -> str:
    match = QUOTED.fullmatch(key)
    bare = re.sub(r"\\(.)", r"\1", match[1]) if match else key
    return key if QUOTED.fullmatch(bare) else bare  # Else it would pass for another key, quoted.
