"""Run the service as its users do, and talk to it over HTTP."""

import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from app.jobs.routes.examples import REQUEST

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
FABSCHED = str(Path(sys.executable).with_name("fabsched"))
# The first start on a machine compiles the solvers, and a busy machine is slow even to import.
START_PATIENCE = 300

QUICK = REQUEST | {"options": {"method": "search", "iterations": 1000}}
# The short lot first ends the lots soonest on average, but makes the other one late.
TWO_WAYS = {
    "instance": {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 5}],
        "machines": [{"id": "m", "qualifications": ["a"]}],
        "lots": [
            {"id": "short", "family": "a", "processing_time": 1},
            {"id": "urgent", "family": "a", "due": 5},
        ],
    },
    "options": {"trade_off": ["completion_time", "tardiness"]},
}
# The search cannot prove this one optimal, so it runs until it is stopped.
ENDLESS = {
    "instance": {
        "kind": "lithography",
        "families": [
            {
                "id": n,
                "processing_time": 3 + n,
                "setup_time": 4,
                "max_idle_time": 30,
                "lot_count": 7,
            }
            for n in range(8)
        ],
        "machines": [{"id": n, "qualifications": list(range(8))} for n in range(3)],
    },
    "options": {"method": "search", "time_limit": 120, "threads": 1},
}


def eventually(condition, patience=30):
    """The first true value of `condition()`."""
    deadline, pause = time.monotonic() + patience, 0.03
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
        pause = min(1.1 * pause, 0.25)  # Asking often would slow down what is waited for.
    return value


def environment(**variables):
    """This process's environment, without any service that the developer has configured."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("FABSCHED_")}
    return inherited | variables


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Client(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, timeout=70, trust_env=False)

    def submit(self, request):
        response = self.post("/v1/jobs", json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        return self.get(f"/v1/jobs/{job_id}", params={"wait": wait}).json()

    def is_on_try(self, job_id, number):
        job = self.job(job_id)
        return (job["status"], job["tries"]) == ("running", number)

    def result(self, job_id):
        return self.get(f"/v1/jobs/{job_id}/result").raise_for_status().json()

    def solve(self, request):
        job = self.job(self.submit(request), wait=60)
        assert job["status"] == "succeeded", job
        return job

    @contextmanager
    def running_job(self):
        """An endless job that has a schedule, cancelled afterwards to free its worker."""
        job_id = self.submit(ENDLESS)
        try:
            eventually(lambda: self.job(job_id)["progress"])
            yield job_id
        finally:
            self.post(f"/v1/jobs/{job_id}/cancel")

    def new_workshop(self, definition):
        """The path of a workshop made from a document, or from its bytes."""
        path = f"/v1/workshops/{uuid.uuid4()}"
        body = {"content" if isinstance(definition, bytes) else "json": definition}
        response = self.put(path, **body)
        assert response.status_code == 201, response.text
        return path

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.get("/readyz").is_success
        return False


class Service(Client):
    def __init__(self, url, process, settings):
        super().__init__(url)
        self.process, self.settings = process, settings

    @property
    def data_file(self):
        return Path(psutil.Process(self.process.pid).cwd(), ".fabsched", "fabsched.sqlite3")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def worker_and_horse(self):
        """The lane that runs the only running job, and the process that solves it."""
        worker = next(p for p in self.descendants() if p.cmdline()[1:] == ["-P", "-m", "worker"])
        [pair] = [(lane, horse) for lane in worker.children() for horse in lane.children()]
        return pair


@contextmanager
def running(command, folder, variables):
    """A process in `folder`, and the file that takes its output."""
    log = folder / f"{time.monotonic_ns()}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=environment(**variables), stdout=output, stderr=output
        )
    try:
        yield process, log
    finally:
        process.terminate()
        process.wait(30)
        print(log.read_text())


@contextmanager
def serving(folder, *, settings=None, workers=1, program=FABSCHED, **variables):
    command = [program, "serve", "--port", "0", "--workers", str(workers)]
    variables |= settings.as_environment() if settings else {}
    with running(command, folder, variables) as (process, log):

        def announced_url():
            assert process.poll() is None, log.read_text()
            return re.search(r"serving on (\S+) ", log.read_text())

        with Service(eventually(announced_url, START_PATIENCE)[1], process, settings) as service:
            if workers:
                eventually(service.is_ready, START_PATIENCE)
            yield service
