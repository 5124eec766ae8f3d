"""Solve a request through a running service, with nothing but the standard library."""

import argparse
import json
import os
import sys
import time
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

START_PATIENCE = 600  # seconds; a worker's first start compiles the solver

# The service is on the fab's own network, where a proxy named in the environment cannot reach.
opener = build_opener(ProxyHandler({}))


def call(url: str, body: bytes | None = None) -> Any:
    request = Request(url, body, {"Content-Type": "application/json"})
    if key := os.environ.get("FABSCHED_API_KEY", "").strip():
        if not (key.isascii() and key.isprintable()):
            sys.exit("FABSCHED_API_KEY holds a character that no key has")
        request.add_unredirected_header("Authorization", f"Bearer {key}")
    with opener.open(request, timeout=90) as response:
        return json.load(response)


def is_ready(service: str) -> bool:
    try:
        call(f"{service}/readyz")
    except HTTPError as error:
        if error.code != 503:
            raise
        return False
    return True


def wait_until_ready(service: str) -> None:
    if not is_ready(service):
        print("Waiting for a worker; its first start compiles the solver.", flush=True)
    deadline = time.monotonic() + START_PATIENCE
    while not is_ready(service):
        if time.monotonic() > deadline:
            sys.exit(f"error: the service is not ready; see {service}/readyz")
        time.sleep(0.5)


def solve(service: str, request: bytes) -> None:
    job = call(f"{service}/v1/jobs", request)
    job_url = f"{service}/v1/jobs/{job['id']}"
    while job["status"] in ("queued", "running"):
        job = call(f"{job_url}?wait=60")
    if job["status"] != "succeeded":
        sys.exit(f"error: the job's status is {job['status']}; see {job_url}")
    result = call(f"{job_url}/result")
    print(f"Scheduled {len(result['schedule'])} lots: {result['status']}, score {result['score']}")
    print(f"  result    {job_url}/result")
    print(f"  chart     {service}/#/jobs/{job['id']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("request", type=Path, help="a request in JSON")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the service")
    arguments = parser.parse_args()
    service = arguments.url.rstrip("/")
    try:
        request = arguments.request.read_bytes()
        wait_until_ready(service)
        solve(service, request)
    except HTTPError as error:
        sys.exit(f"error: {error}: {error.read().decode(errors='replace')}")
    except OSError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
