"""Random lithography requests. The same arguments always give the same request."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import ceil
from random import Random

from fabsched.formats.lithography import MOST_COPIES, MOST_RETICLES
from fabsched.generate.shared import draw_shared_rules, numbered
from fabsched.schema.reading import Document

MINUTE, HOUR = 60, 3600
USUAL_LOT_TIME = 32 * MINUTE
SHARE_OF_LOTS_WAITING = 0.6
PERCENT_OF_LOTS_BY_WEIGHT = {1: 85, 3: 12, 10: 3}
RESISTS = 6
SHARE_OF_RETICLES_IN_STOCKER = 0.3
RETICLE_TRANSFER_TIME = 10 * MINUTE


def malapert_nattaf(
    lots: int, machines: int, families: int, tightness: int = 2, seed: int = 0
) -> Document:
    """Time thresholds with final lapses, after Malapert and Nattaf (2019), section 5.1.

    A threshold lasts for `tightness` to `tightness + 1` of the longest lots, so 1 is the tightest.
    The paper only relates the times to each other; their ranges are ours.
    """
    random = Random(seed)
    names = numbered("f", families)
    processing_times = [random.randint(1, 10) for _ in names]
    setup_times = [random.randint(1, min(processing_times)) for _ in names]
    turn = max(processing_times) + max(setup_times)
    lot_counts = Counter(names[:lots] + random.choices(names, k=max(0, lots - families)))
    copies = [random.randint(1, machines) for _ in names]
    instance = {
        "kind": "lithography",
        "families": [
            {
                "id": name,
                "lot_count": lot_counts[name],
                "processing_time": processing,
                "setup_time": setup,
                "max_idle_time": processing
                + random.randint(tightness * turn, (tightness + 1) * turn),
            }
            for name, processing, setup in zip(names, processing_times, setup_times, strict=True)
        ],
        "machines": [
            {"id": name, "qualifications": [names[family] for family in qualified]}
            for name, qualified in zip(
                numbered("m", machines), _qualify(random, machines, copies), strict=True
            )
        ],
    }
    size = f"n{lots}-m{machines}-f{families}-t{tightness}"
    return {"name": f"malapert-nattaf-{size}-s{seed}", "instance": instance}


def cai(families: int = 3, horizon: int = 2000, seed: int = 0) -> Document:
    """Count thresholds and qual-runs on one machine, after Cai et al. (2009), section 7."""
    random = Random(seed)
    names = numbered("f", families)
    instance = {
        "kind": "lithography",
        "initial_setup": True,
        "horizon": horizon,
        "families": [_cai_family(random, name) for name in names],
        "machines": [{"id": "m1", "qualifications": names}],
    }
    return {
        "name": f"cai-f{families}-h{horizon}-s{seed}",
        "instance": instance,
        "options": {"objective": ["overhead_time"]},
    }


def fab(
    lots: int,
    machines: int,
    families: int,
    seed: int = 0,
    *,
    rules: bool = False,
    reticles: bool = False,
) -> Document:
    """A bay in mid-shift: busy machines, ageing qualifications, arrivals and a few hot lots.

    `rules` adds dates, dedication, downtime and a setup table to the same bay.
    `reticles` adds a few copies of a reticle for each family.
    """
    random = Random(seed)
    recipes = [_bay_family(random, name) for name in numbered("layer-", families)]
    popularity = [rank**-0.5 for rank in range(1, families + 1)]
    # A family with more than a machine's share of the work is qualified on more machines.
    shares = machines / sum(popularity)
    copies = [min(machines, 2 + round(2 * share * shares)) for share in popularity]
    last_arrival = round(0.6 * lots * USUAL_LOT_TIME / machines)
    demand = random.choices(recipes, popularity, k=lots)
    instance: Document = {
        "kind": "lithography",
        "time_unit": "seconds",
        "families": recipes,
        "machines": [
            _bay_machine(random, name, [recipes[family] for family in qualified])
            for name, qualified in zip(
                numbered("scanner-", machines), _qualify(random, machines, copies), strict=True
            )
        ],
        "lots": [
            _bay_lot(random, name, family["id"], last_arrival)
            for name, family in zip(numbered("lot-", lots), demand, strict=True)
        ],
    }
    if rules:
        draw_shared_rules(random, instance, HOUR, lots * USUAL_LOT_TIME // machines)
        instance["setup_times"] = _draw_setup_groups(random, recipes)
    if reticles:
        _draw_reticles(random, instance, [share * shares for share in popularity])
    variant = ("-rules" if rules else "") + ("-reticles" if reticles else "")
    name = f"fab{variant}-n{lots}-m{machines}-f{families}-s{seed}"
    return {"name": name, "instance": instance}


def _draw_reticles(random: Random, instance: Document, busy_machines: Sequence[float]) -> None:
    """Give each family about a copy for each machine that it keeps busy, and perhaps a spare."""
    places = defaultdict(list)
    for machine in instance["machines"]:
        for qualification in machine["qualifications"]:
            places[qualification["family"]].append(machine["id"])
    instance |= {"reticles": [], "reticle_transfer_time": RETICLE_TRANSFER_TIME}
    most = min(MOST_COPIES, MOST_RETICLES // len(busy_machines))
    for family, busy in zip(instance["families"], busy_machines, strict=True):
        count = min(ceil(busy) + random.randint(0, 1), most)
        family["reticles"] = numbered(f"{family['id']}-reticle-", count)
        for name in family["reticles"]:
            in_stocker = random.random() < SHARE_OF_RETICLES_IN_STOCKER
            place = {} if in_stocker else {"machine": random.choice(places[family["id"]])}
            instance["reticles"].append({"id": name} | place)


def _draw_setup_groups(random: Random, families: Sequence[Document]) -> Document:
    """Give each family a resist, and return the table of times from one resist to another."""
    resists = numbered("resist-", min(RESISTS, len(families)))
    for index, family in enumerate(families):
        family["setup_group"] = resists[index % len(resists)]

    def time(source: str, target: str) -> int:
        least, most = (1, 3) if source == target else (5, 25)
        return random.randint(least * MINUTE, most * MINUTE)

    return {source: {target: time(source, target) for target in resists} for source in resists}


def _qualify(random: Random, machines: int, copies: Sequence[int]) -> list[list[int]]:
    """Each machine's families: each family on `copies` machines, spread evenly, and none idle."""
    qualified: list[list[int]] = [[] for _ in range(machines)]
    for family, count in enumerate(copies):
        emptiest_first = sorted(qualified, key=lambda held: len(held) + 2 * random.random())
        for held in emptiest_first[:count]:
            held.append(family)
    return [held or [random.randrange(len(copies))] for held in qualified]


def _cai_family(random: Random, name: str) -> Document:
    processing_time = random.randint(30, 40)
    return {
        "id": name,
        "lot_count": random.randint(10, 30),
        "processing_time": processing_time,
        "setup_time": random.randint(1, 21),
        "qual_run_time": processing_time,
        "max_idle_lots": random.randint(3, 7),
    }


def _bay_family(random: Random, name: str) -> Document:
    return {
        "id": name,
        "processing_time": random.randint(20 * MINUTE, 45 * MINUTE),
        "setup_time": random.randint(3 * MINUTE, 15 * MINUTE),
        "qual_run_time": random.randint(30 * MINUTE, 90 * MINUTE),
        "max_idle_time": random.randint(8 * HOUR, 24 * HOUR),
    }


def _bay_machine(random: Random, name: str, families: Sequence[Document]) -> Document:
    current = random.choice(families)

    def longest_idle(family: Document) -> int:
        return 15 * MINUTE if family is current else int(family["max_idle_time"] * 3 // 5)

    return {
        "id": name,
        "available_at": random.randint(0, 30 * MINUTE),
        "current_family": current["id"],
        "qualifications": [
            {"family": family["id"], "idle_time": random.randint(0, longest_idle(family))}
            for family in families
        ],
    }


def _bay_lot(random: Random, name: str, family: str, last_arrival: int) -> Document:
    is_waiting = random.random() < SHARE_OF_LOTS_WAITING
    weights, percentages = zip(*PERCENT_OF_LOTS_BY_WEIGHT.items(), strict=True)
    return {
        "id": name,
        "family": family,
        "release": 0 if is_waiting else random.randint(0, last_arrival),
        "weight": random.choices(weights, percentages)[0],
    }
