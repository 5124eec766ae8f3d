"""Play a small MES against a running service, with nothing but the standard library.

It defines a workshop, reports arrivals and obeys the dispatch lists, through a breakdown.
"""

import argparse
import json
import os
import sys
import uuid
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

Json = dict[str, Any]
Run = tuple[datetime, str, str]  # its end, its lot and its machine

AREA: Json = {
    "kind": "lithography",
    "families": [
        {"id": "logic", "processing_time": 30, "setup_time": 5, "max_idle_time": 240},
        {"id": "memory", "processing_time": 20, "setup_time": 5, "max_idle_time": 120},
    ],
    "machines": [
        {"id": "stepper-1", "qualifications": ["logic", "memory"]},
        {"id": "stepper-2", "qualifications": ["logic", "memory"]},
    ],
}
MINUTES = {family["id"]: family["processing_time"] for family in AREA["families"]}
LOTS = {"L1": "logic", "L2": "memory", "L3": "logic", "L4": "memory"}

# The service is on the fab's own network, where a proxy named in the environment cannot reach.
opener = build_opener(ProxyHandler({}))


def call(method: str, url: str, body: Any = None) -> Any:
    content = None if body is None else json.dumps(body).encode()
    request = Request(url, content, {"Content-Type": "application/json"}, method=method)
    if key := os.environ.get("FABSCHED_API_KEY", "").strip():
        request.add_unredirected_header("Authorization", f"Bearer {key}")
    with opener.open(request, timeout=90) as response:
        return json.load(response)


def event(kind: str, at: str, **fields: str) -> Json:
    """A real MES would use its own transaction number as the id, so that it can send again."""
    return {"id": str(uuid.uuid4()), "type": kind, "at": at, **fields}


class Workshop:
    def __init__(self, service: str, name: str) -> None:
        self.service = service
        self.url = f"{service}/v1/workshops/{quote(name, safe='')}"

    def define(self, origin: str) -> None:
        definition = {
            "instance": AREA | {"origin": origin},
            "options": {"time_limit": 1},
            "foresight": 180,  # recommended: plans also serve the next three hours
        }
        call("PUT", self.url, definition)

    def report(self, *events: Json) -> None:
        call("POST", f"{self.url}/events", events)

    def plan(self, at: str) -> None:
        job = call("POST", f"{self.url}/solve", {"at": at})
        while job["status"] in ("queued", "running"):
            job = call("GET", f"{self.service}/v1/jobs/{job['id']}?wait=60")
        if job["status"] != "succeeded":
            sys.exit(f"error: the solve ended as {job['status']}: {job['error']}")
        plan = call("GET", f"{self.url}/plan")
        print(f"Plan {plan['version']} at {plan['at']}")
        for row in sorted(plan["schedule"], key=lambda row: row["start"]):
            print(f"  {row['start_at']}  {row['machine']}  {row['lot']}")

    def dispatch(self, now: datetime) -> list[Run]:
        """Begin what each machine's list offers. A real floor would tell when the lots end."""
        at, runs = now.isoformat(), []
        for item in call("GET", f"{self.url}/dispatch?at={quote(at)}")["items"]:
            for lot in item["start_now"]:
                self.report(event("lot_started", at, lot=lot, machine=item["machine"]))
                minutes = item["preparation"]["lead_time"] + MINUTES[LOTS[lot]]
                runs.append((now + timedelta(minutes=minutes), lot, item["machine"]))
        return runs


def play_shift(workshop: Workshop) -> None:
    now = (datetime.now(UTC) - timedelta(hours=8)).replace(microsecond=0)
    start = now.isoformat()
    workshop.define(start)
    workshop.report(*(event("lot_arrived", start, lot=lot, family=f) for lot, f in LOTS.items()))
    workshop.plan(start)
    runs, finished = list[Run](), 0
    while finished < len(LOTS):
        runs += workshop.dispatch(now)
        now += timedelta(minutes=5)
        for end, lot, machine in sorted(run for run in runs if run[0] <= now):
            runs.remove((end, lot, machine))
            workshop.report(event("lot_finished", end.isoformat(), lot=lot))
            finished += 1
            if finished == 1:
                print(f"{machine} breaks down after {lot}")
                workshop.report(event("machine_down", end.isoformat(), machine=machine))
                workshop.plan(end.isoformat())
    print(f"Finished {finished} lots; see {workshop.url}/plans")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the service")
    parser.add_argument("--workshop", default=f"demo-{uuid.uuid4().hex[:8]}", help="a new id")
    arguments = parser.parse_args()
    try:
        play_shift(Workshop(arguments.url.rstrip("/"), arguments.workshop))
    except HTTPError as error:
        sys.exit(f"error: {error}: {error.read().decode(errors='replace')}")
    except OSError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
