"""The database and the queue, as one process of the service holds them."""

from app.queue import JobQueue
from app.settings import Settings, SetupError
from app.store.claims import Claims
from app.store.database import open_database
from app.store.event_log import EventLog
from app.store.jobs import JobStore
from app.store.keys import KeyStore
from app.store.plans import PlanStore
from app.store.solves import Solves
from app.store.what_ifs import WhatIfs
from app.store.workers import WorkerRoster
from app.store.workshops import WorkshopStore


class Backend:
    """It can be built while either server is down."""

    def __init__(self, settings: Settings) -> None:
        if not (settings.database_url and settings.redis_url):
            raise SetupError(
                "set FABSCHED_DATABASE_URL and FABSCHED_REDIS_URL to the service's servers"
            )
        self.settings = settings
        self.database = open_database(settings.database_url)
        self.queue = JobQueue(settings.redis_url)
        self.queue.check_access()
        self.jobs = JobStore(self.database, settings.max_queued_jobs)
        self.keys = KeyStore(self.database)
        self.claims = Claims(self.database)
        self.workers = WorkerRoster(self.database)
        self.workshops = WorkshopStore(self.database)
        self.event_log = EventLog(self.database)
        self.solves = Solves(self.database)
        self.what_ifs = WhatIfs(self.database, settings.max_queued_jobs)
        self.plans = PlanStore(self.database)

    def close(self) -> None:
        self.database.dispose()
        self.queue.redis.close()
