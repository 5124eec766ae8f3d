"""Workers that are killed at random and replaced, as a supervisor would replace them."""

import asyncio
import random
import subprocess
from collections import Counter
from collections.abc import Sized
from contextlib import suppress

import psutil

from app.settings import Settings
from tests.app.harness import FABSCHED, environment

# Horses are hit most, because a new worker takes seconds to warm up.
VICTIMS = {"horse": 3, "worker": 1, "both": 1}
# Counted in jobs: by the clock, a slow machine's workers would die faster than they warm up.
JOBS_BETWEEN_KILLS = (5, 55)


class Crew:
    def __init__(self, settings: Settings, size: int) -> None:
        self.kills: Counter[str] = Counter()
        self._variables = environment(**settings.as_environment())
        self._chance = random.Random(0)
        self._orphans: list[psutil.Process] = []
        self._workers = [self._start() for _ in range(size)]

    async def kill_at_random(self, ended_jobs: Sized) -> None:
        due = JOBS_BETWEEN_KILLS[0]
        while True:
            while len(ended_jobs) < due:
                await asyncio.sleep(0.05)
            [victim] = self._chance.choices(list(VICTIMS), list(VICTIMS.values()))
            worker, horse = await self._busy_worker()
            if victim != "worker":
                _kill(horse)
            if victim != "horse":
                self._orphans += worker.children(recursive=True)
                self._replace(worker)
            self.kills[victim] += 1
            due += self._chance.randint(*JOBS_BETWEEN_KILLS)

    def close(self) -> None:
        for worker in self._workers:
            worker.terminate()
        _, stuck = psutil.wait_procs(self._workers, timeout=10)
        for process in stuck + self._orphans:
            _kill(process)

    async def _busy_worker(self) -> tuple[psutil.Popen, psutil.Process]:
        while True:
            worker = self._chance.choice(self._workers)
            if horses := _horses_of(worker):
                return worker, horses[0]
            await asyncio.sleep(0.05)

    def _replace(self, worker: psutil.Popen) -> None:
        worker.kill()
        worker.wait()
        self._workers[self._workers.index(worker)] = self._start()

    def _start(self) -> psutil.Popen:
        silent = subprocess.DEVNULL
        return psutil.Popen([FABSCHED, "worker"], env=self._variables, stdout=silent, stderr=silent)


def _horses_of(worker: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.NoSuchProcess):
        return [horse for lane in worker.children() for horse in lane.children()]
    return []


def _kill(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.kill()
