"""What-ifs: a workshop's jobs that wait as one-off jobs do, and never become its plan."""

from typing import NamedTuple

from sqlalchemy import Connection, Engine, insert, select

from app.database.connections import frozen_view
from app.database.schema import what_ifs
from app.jobs.models import Job
from app.jobs.store import check_room, queue_job
from app.workshops.log.fold_limit import check_state_is_kept
from app.workshops.planning.plans import plan_in_force
from app.workshops.planning.solves import situation_of
from app.workshops.rows import lock_existing
from fabsched.workshops import Plan, State, Workshop
from fabsched.workshops.clock import NEVER
from fabsched.workshops.planning.what_if import WhatIf


class WhatIfSituation(NamedTuple):
    """What a what-if starts from. Its two plans differ if it is dated before the current one."""

    workshop: Workshop
    state: State
    what_if: WhatIf
    last_plan: Plan | None
    current_plan: Plan | None


class WhatIfs:
    """The stored what-ifs, each under its job's id."""

    def __init__(self, database: Engine, max_queued: int) -> None:
        self._database = database
        self._max_queued = max_queued

    def submit(self, workshop_id: str, what_if: WhatIf) -> Job:
        """Queue a new job. Raises QueueFull."""
        document = what_if.model_dump_json()
        with self._database.begin() as connection:
            row = lock_existing(connection, workshop_id)  # Or a deletion could miss the job.
            check_state_is_kept(row, what_if.at)
            job = queue_job(
                connection,
                name=f"What-if for {workshop_id}",
                workshop=workshop_id,
                fingerprint="",
                time_limit=what_if.options.time_limit,
            )
            check_room(connection, self._max_queued)
            connection.execute(insert(what_ifs).values(job_id=job.id, document=document))
        return job

    def get(self, job_id: str) -> WhatIf | None:
        """None if there is no such job, or it is not a what-if."""
        with self._database.connect() as connection:
            return _what_if(connection, job_id)

    def situation(self, job_id: str, workshop_id: str) -> WhatIfSituation | None:
        """None as for `get`."""
        with frozen_view(self._database) as connection:
            if (what_if := _what_if(connection, job_id)) is None:
                return None
            workshop, state, _, last_plan = situation_of(
                connection, job_id, workshop_id, what_if.at
            )
            current_plan = plan_in_force(connection, workshop_id, NEVER)
            return WhatIfSituation(workshop, state, what_if, last_plan, current_plan)


def _what_if(connection: Connection, job_id: str) -> WhatIf | None:
    document = connection.scalar(select(what_ifs.c.document).where(what_ifs.c.job_id == job_id))
    return WhatIf.model_validate_json(document) if document else None
