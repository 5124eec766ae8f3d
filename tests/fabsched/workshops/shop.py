"""Two small workshops, and a short way to live through their events."""

import json
from datetime import UTC, datetime, timedelta
from itertools import groupby

from pydantic_core import to_json

from fabsched.schema.reading import parse
from fabsched.workshops import (
    Definition,
    State,
    Workshop,
    apply,
    define,
    instance_at,
    load_event,
    next_plan,
    qualifications_at,
    read_events,
    replan,
)
from fabsched.workshops.floor.exporting import sections_at
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.fold.warnings import opposite_events

ORIGIN = datetime(2026, 3, 2, 6, tzinfo=UTC)
BAY = {
    "kind": "lithography",
    "origin": ORIGIN.isoformat(),
    "families": [
        {"id": "a", "processing_time": 30, "setup_time": 5, "max_idle_time": 100},
        {"id": "b", "processing_time": 20, "max_idle_lots": 2, "qual_run_time": 10},
    ],
    "machines": [
        {"id": "m", "qualifications": [{"family": "a", "idle_time": 10}, "b"]},
        {"id": "n", "qualifications": ["a"]},
    ],
}
FURNACES = {
    "kind": "diffusion",
    "origin": ORIGIN.isoformat(),
    "families": [{"id": "a", "processing_time": 30}, {"id": "b", "processing_time": 20}],
    "machines": [{"id": "m", "capacity": 2}, {"id": "n", "capacity": 2, "qualifications": ["a"]}],
}


def minute(number):
    return ORIGIN + timedelta(minutes=number)


class Shop:
    """A workshop kept in memory, through the same JSON that the store keeps."""

    def __init__(self, instance=BAY, **fields):
        self.workshop, self.events, self.plan = None, [], None
        self.put(instance, **fields)

    def put(self, instance, now=0, **fields):
        options = {"method": "search", "iterations": 5000, "threads": 1}
        definition = parse(Definition, {"instance": instance, "options": options, **fields})
        workshop = define(definition, self.workshop, self.state, minute(now))
        self.workshop = Workshop.model_validate_json(workshop.model_dump_json())

    def post(self, at, type, **fields):
        at = at if isinstance(at, str) else minute(at).isoformat()
        event = {"id": len(self.events), "type": type, "at": at, **fields}
        self.events += [load_event(e.canonical()) for e in read_events([event], self.workshop)]
        return self

    def state(self, at):
        state = State()
        for event in sorted(self.events, key=lambda event: event.order):
            if at is None or event.at <= at:
                apply(state, event, self.workshop)
        return State.model_validate_json(state.model_dump_json())

    def instance(self, at):
        return instance_at(self.workshop, self.state(minute(at)), minute(at))

    def sections(self, at):
        """As `/state` gives them."""
        return json.loads(to_json(sections_at(self.workshop, self.state(minute(at)), minute(at))))

    def records(self, sort):
        ordered = sorted(self.events, key=lambda event: event.order)
        state, found = State(), []
        for events in (list(group) for _, group in groupby(ordered, lambda event: event.at)):
            found += [record for event in events for record in apply(state, event, self.workshop)]
            found += opposite_events(events, {event.id for event in events})
        return [record for record in found if isinstance(record, sort)]

    def warnings(self):
        return [(int(warning.event), warning.code) for warning in self.records(EventWarning)]

    def lots(self, at):
        return {lot.id: lot for lot in self.instance(at).lots}

    def available(self, at):
        return {machine.id: machine.available_at for machine in self.instance(at).machines}

    def pairs(self, at):
        statuses = qualifications_at(self.workshop, self.state(minute(at)), minute(at))
        return {status.machine + status.family: status for status in statuses}

    def solve(self, at):
        result = replan(self.workshop, self.state(minute(at)), minute(at), self.plan)
        self.plan = next_plan(result, minute(at), self.plan)
        return self.plan
