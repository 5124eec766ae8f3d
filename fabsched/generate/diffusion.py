"""Random diffusion requests. The same arguments always give the same request."""

from random import Random

from fabsched.generate.shared import draw_shared_rules, numbered
from fabsched.schema.reading import Document

HOUR = 60
PAPER_CAPACITY = 50
LOTS_A_BATCH = 8
OVERLOAD = 1.1  # Work arrives this much faster than full batches can clear it.
SHARE_OF_LOTS_WAITING = 0.1
SHARE_OF_LOTS_WITHOUT_WEIGHT = 0.1


def ham_fowler_cakici(lots: int, machines: int, families: int, seed: int = 0) -> Document:
    """Lots of all sizes on like furnaces, after Ham, Fowler and Cakici, "Problem instances".

    The paper gives no range for releases. Here they span half the time that full furnaces need.
    """
    random = Random(seed)
    times = {name: random.randint(1, 15) for name in numbered("f", families)}
    demand = random.choices(list(times), k=lots)
    sizes = [random.randint(1, PAPER_CAPACITY) for _ in demand]
    work = sum(size * times[family] for size, family in zip(sizes, demand, strict=True))
    last_release = work // (2 * PAPER_CAPACITY * machines)
    instance = {
        "kind": "diffusion",
        "families": [{"id": name, "processing_time": time} for name, time in times.items()],
        "machines": [{"id": name, "capacity": PAPER_CAPACITY} for name in numbered("m", machines)],
        "lots": [
            {
                "id": name,
                "family": family,
                "release": random.randint(0, last_release),
                "size": size,
                "weight": random.randint(1, 10),
            }
            for name, family, size in zip(numbered("L", lots), demand, sizes, strict=True)
        ],
    }
    name = f"ham-fowler-cakici-n{lots}-m{machines}-f{families}-s{seed}"
    return {"name": name, "instance": instance}


def furnaces(
    lots: int, machines: int, families: int, seed: int = 0, *, rules: bool = False
) -> Document:
    """Busy furnaces and lots of one size, which keep arriving: a fuller batch means a wait.

    `rules` adds dates, dedication, downtime and minimum batches to the same furnaces.
    """
    random = Random(seed)
    times = {name: random.randint(180, 480) for name in numbered("recipe-", families)}
    demand = random.choices(list(times), k=lots)
    last_arrival = round(sum(map(times.__getitem__, demand)) / (LOTS_A_BATCH * machines * OVERLOAD))
    instance: Document = {
        "kind": "diffusion",
        "families": [{"id": name, "processing_time": time} for name, time in times.items()],
        "machines": [
            {"id": name, "capacity": LOTS_A_BATCH, "available_at": random.randint(0, 120)}
            for name in numbered("furnace-", machines)
        ],
        "lots": [
            _arriving_lot(random, name, family, last_arrival)
            for name, family in zip(numbered("lot-", lots), demand, strict=True)
        ],
    }
    if rules:
        draw_shared_rules(random, instance, HOUR, last_arrival)
        for family in instance["families"]:
            family["min_batch_size"] = random.randint(3, 6)
            family["max_batch_wait"] = random.randint(2 * HOUR, 6 * HOUR)
    name = f"furnaces{'-rules' if rules else ''}-n{lots}-m{machines}-f{families}-s{seed}"
    return {"name": name, "instance": instance}


def _arriving_lot(random: Random, name: str, family: str, last_arrival: int) -> Document:
    is_waiting = random.random() < SHARE_OF_LOTS_WAITING
    has_weight = random.random() >= SHARE_OF_LOTS_WITHOUT_WEIGHT
    return {
        "id": name,
        "family": family,
        "release": 0 if is_waiting else random.randint(0, last_arrival),
        "weight": random.randint(10, 500) / 100 if has_weight else 0,
    }
