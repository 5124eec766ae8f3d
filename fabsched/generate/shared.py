"""What the generators of every kind share."""

from random import Random

from fabsched.schema.reading import Document

SHARE_OF_LOTS_DUE = 0.7
SHARE_OF_LOTS_WITH_QUEUE_TIME = 0.2
SHARE_OF_LOTS_DEDICATED = 0.1
SHARE_OF_MACHINES_MAINTAINED = 0.5
MACHINES_FOR_ONE_DOWN = 10  # With at least this many, one machine is down.


def numbered(prefix: str, count: int) -> list[str]:
    """Ids of one width, so that they sort in order."""
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def draw_shared_rules(random: Random, instance: Document, hour: int, span: int) -> None:
    """Add downtime, dates and dedication to an instance whose work lasts for about `span`."""
    machines = instance["machines"]
    for machine in machines:
        if random.random() < SHARE_OF_MACHINES_MAINTAINED:
            start = random.randint(0, span)
            machine["downtime"] = [{"start": start, "end": start + random.randint(hour, 4 * hour)}]
    if len(machines) >= MACHINES_FOR_ONE_DOWN:
        random.choice(machines)["down"] = True
    times = {family["id"]: family["processing_time"] for family in instance["families"]}
    up = [machine for machine in machines if not machine.get("down")]
    for lot in instance["lots"]:
        if random.random() < SHARE_OF_LOTS_DUE:
            lot["due"] = lot["release"] + times[lot["family"]] + random.randint(-hour, span)
        if random.random() < SHARE_OF_LOTS_WITH_QUEUE_TIME:
            lot["start_by"] = lot["release"] + random.randint(2 * hour, 8 * hour)
        if random.random() < SHARE_OF_LOTS_DEDICATED:
            lot["machines"] = [random.choice([m["id"] for m in up if _runs(m, lot["family"])])]


def _runs(machine: Document, family: str) -> bool:
    listed = machine.get("qualifications")
    return listed is None or any(entry["family"] == family for entry in listed)
