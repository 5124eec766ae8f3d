"""Takes the replays that writers have left, a step of each workshop in turn."""

import logging
import uuid
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, select, update

from app.backend import Backend
from app.database import clock
from app.database.connections import UNAVAILABLE
from app.database.schema import workshops
from app.workshops.log.replay import Step, prepare_next_step, prepare_step, store_step
from app.workshops.rows import lock_workshop, update_row

log = logging.getLogger(__name__)

# A claim only spares other processes the same work: a step that two of them take is stored once.
LEASE = timedelta(seconds=5)


class Replays:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._name = uuid.uuid4().hex
        self._last_steps: dict[str, Step] = {}  # of the replays under way

    def advance(self) -> bool:
        """Take a step for each workshop that needs one. False if none was taken."""
        due = self._claim_due()
        self._last_steps = {name: step for name, step in self._last_steps.items() if name in due}
        return sum(map(self._try_step, due)) > 0

    def _claim_due(self) -> list[str]:
        columns = workshops.c
        with self._backend.database.connect() as connection:
            now = clock.now(connection)
            query = select(columns.id, columns.claimed_by).where(self._is_due(now))
            due = connection.execute(query).all()
        return [row.id for row in due if row.claimed_by == self._name or self._claim(row.id, now)]

    def _is_due(self, now: datetime) -> ColumnElement[bool]:
        """A claim that lasts too long was made before the clock was set back."""
        columns = workshops.c
        is_free = columns.claimed_by.is_(None) | (columns.claimed_by == self._name)
        has_expired = ~columns.claimed_until.between(now, now + 2 * LEASE)
        return columns.dirty_from.is_not(None) & (is_free | has_expired)

    def _claim(self, workshop_id: str, now: datetime) -> bool:
        free = select(workshops.c.id).where(workshops.c.id == workshop_id, self._is_due(now))
        is_it = workshops.c.id.in_(free.with_for_update(key_share=True, skip_locked=True))
        claim = update(workshops).values(claimed_by=self._name, claimed_until=now + LEASE)
        with self._backend.database.begin() as connection:
            return connection.execute(claim.where(is_it)).rowcount == 1

    def _try_step(self, workshop_id: str) -> bool:
        """A fault in one workshop must not hold up the others."""
        try:
            return self._step(workshop_id)
        except UNAVAILABLE:
            raise
        except Exception:
            log.exception("workshop %r: a step of its replay failed", workshop_id)
            return False

    def _step(self, workshop_id: str) -> bool:
        database, last = self._backend.database, self._last_steps.get(workshop_id)
        step = prepare_next_step(database, last) if last else prepare_step(database, workshop_id)
        if step is None:
            return False
        with database.begin() as connection:
            row = lock_workshop(connection, workshop_id)
            if not (row and store_step(connection, row, step)):
                return True
            claimant, until = None if step.is_last else self._name, clock.now(connection) + LEASE
            update_row(connection, workshop_id, claimed_by=claimant, claimed_until=until)
        if step.is_last:
            self._last_steps.pop(workshop_id, None)
            self._backend.queue.announce_replay(workshop_id)
        else:
            self._last_steps[workshop_id] = step
        return True
