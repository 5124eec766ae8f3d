"""The database and the queue, as one process of the service holds them."""

from app.access.store import KeyStore
from app.database.connections import open_database
from app.jobs.claims import Claims
from app.jobs.queue import JobQueue
from app.jobs.store import JobStore
from app.jobs.workers import WorkerRoster
from app.settings import Settings, SetupError
from app.webhooks.store import WebhookStore
from app.workshops.log.appending import EventLog
from app.workshops.log.listing import EventListing
from app.workshops.planning.plans import PlanStore
from app.workshops.planning.solves import Solves
from app.workshops.planning.what_ifs import WhatIfs
from app.workshops.reports import Reports
from app.workshops.store import WorkshopStore
from app.workshops.views import Views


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
        self.event_listing = EventListing(self.database)
        self.reports = Reports(self.database)
        self.views = Views(self.database)
        self.solves = Solves(self.database)
        self.what_ifs = WhatIfs(self.database, settings.max_queued_jobs)
        self.plans = PlanStore(self.database)
        self.webhooks = WebhookStore(self.database)

    def close(self) -> None:
        self.database.dispose()
        self.queue.redis.close()
