"""A bench that feeds a tube, with short ways to read its plans and dispatch lists."""

from datetime import timedelta

from fabsched.workshops.floor.dispatch import Dispatcher
from tests.fabsched.workshops.shop import ORIGIN, Shop, minute


def minutes(instant):
    return instant and (instant - ORIGIN) / timedelta(minutes=1)


def route(name="gate", closing="oxide", limit=120, **clean):
    steps = [{"id": "10", "family": "clean", **clean}, {"id": "20", "family": closing, "delay": 10}]
    return {"id": name, "steps": steps, "queue_times": [{"from": "10", "to": "20", "limit": limit}]}


class WetBench(Shop):
    """A clean takes 30 minutes, the way to the tube 10, and the tube 300."""

    def __init__(self, tube_free=0, oxide=None, capacity=4, fields=None, **settings):
        tube = {"id": "tube", "capacity": capacity, "available_at": tube_free}
        instance = {
            "kind": "area",
            "origin": ORIGIN.isoformat(),
            "families": [
                {"id": "clean", "processing_time": 30},
                {"id": "oxide", "processing_time": 300, **(oxide or {})},
                {"id": "nitride", "processing_time": 300},
            ],
            "machines": [
                {"id": "bench", "qualifications": ["clean"]},
                tube | {"qualifications": ["oxide", "nitride"]},
            ],
            "routes": [route(), route("spacer", "nitride")],
        }
        super().__init__(instance | (fields or {}), **settings)

    def arrive(self, *lots, at=0, route="gate", cleaned=None, **fields):
        if cleaned is not None:
            fields |= {"step": "20", "finished": {"10": minute(cleaned).isoformat()}}
        for lot in lots:
            self.post(at, "lot_arrived", lot=lot, route=route, **fields)
        return self

    def starts(self, at):
        return {(row.lot, row.step): minutes(row.start_at) for row in self.solve(at).schedule}

    def items(self, at):
        dispatcher = Dispatcher(self.workshop, self.state(minute(at)), self.plan)
        items = {item.machine: item for item in dispatcher.at(minute(at)).items}
        assert items == {name: dispatcher.at(minute(at), name).items[0] for name in items}
        return items

    def offers(self, at):
        return {name: item.start_now for name, item in self.items(at).items() if item.start_now}

    def rows(self, at):
        return {(row.lot, row.step): row for item in self.items(at).values() for row in item.next}


def aiming_at(*objective):
    return {"objective": list(objective), "method": "search", "iterations": 5000, "threads": 1}
