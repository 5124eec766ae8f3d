"""A backend that starts workers with rigged solvers."""

import sys
from pathlib import Path

import fabsched
from app.backend import Backend
from app.jobs.routes.examples import REQUEST
from tests.app.harness import eventually, running

# In seconds. Even on a busy machine, a solver has stored its schedule by then.
SHORT_LIMIT = 3


class Rig(Backend):
    def __init__(self, settings, folder):
        super().__init__(settings)
        self._variables, self._folder = settings.as_environment(), folder

    def worker(self, *arguments):
        script = str(Path(__file__).with_name("rigged.py"))
        return running([sys.executable, "-P", script, *arguments], self._folder, self._variables)

    def submit(self, behaviour, time_limit=3600, copies=1):
        fields = {"name": behaviour, "options": {"time_limit": time_limit}}
        job, _ = self.jobs.submit(fabsched.Request(**REQUEST | fields))
        for _ in range(copies):
            self.queue.offer(job.id)
        return job.id

    def is_frozen(self, job_id):
        return (self._folder / f"{job_id}.frozen").exists()

    def ended(self, job_id):
        """Waits far less than the default time limit, which therefore ends no job here."""
        eventually(lambda: self.jobs.get(job_id).status.is_final)
        job = self.jobs.get(job_id)
        return job.status, job.tries
