"""A workshop that is fed by tables."""

from functools import partial

from fabsched.files.exports.snapshots import Destination, read_export
from tests.fabsched.workshops.shop import BAY, Shop, minute

HEADER = "LOT_ID,RECIPE,EQP_ID,STATE,PRIORITY,TRACKIN_TIME"
LOTS = {
    "columns": {
        "lot": "LOT_ID",
        "family": "RECIPE",
        "machine": "EQP_ID",
        "state": "STATE",
        "weight": "PRIORITY",
        "started_at": "TRACKIN_TIME",
    },
    "values": {
        "state": {"WAIT": "waiting", "RUN": "running", "HOLD": "held"},
        "weight": {"HOT": 10, "NORMAL": 1, "-": None},
    },
    "time_format": "%d.%m.%Y %H:%M",
}
MACHINES = {
    "columns": {"machine": "EQP_ID", "state": "STATE"},
    "values": {"state": {"PRD": "up", "UDT": "down"}},
}
MAPPING = {"lots": LOTS, "machines": MACHINES}


class Feed(Shop):
    def __init__(self, instance=BAY, mapping=MAPPING, **fields):
        super().__init__(instance, mapping=mapping, **fields)

    def destination(self, at, section="lots"):
        return Destination(self.workshop, section, minute(at), partial(self.state, minute(at)))

    def send(self, at, data, section="lots"):
        export = read_export(data, "wip.csv", self.destination(at, section))
        self.post(**export.snapshot)
        return export

    def table(self, at, *rows, header=HEADER, section="lots"):
        return self.send(at, "".join(f"{row}\n" for row in (header, *rows)).encode(), section)

    def by_lot(self, at, field):
        return {lot["lot"]: lot.get(field) for lot in self.sections(at)["lots"]}
