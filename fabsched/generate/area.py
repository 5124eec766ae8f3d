"""Random area requests. The same arguments always give the same request."""

from itertools import pairwise
from math import ceil
from random import Random
from typing import NamedTuple

from fabsched.generate.lithography import PERCENT_OF_LOTS_BY_WEIGHT
from fabsched.generate.shared import SHARE_OF_MACHINES_MAINTAINED, numbered
from fabsched.schema.reading import Document

HOUR = 60
LOTS_AT_ONCE = 1_500  # With more, lots arrive for longer and the area gets no more machines.
SHIFTS = 16 * HOUR  # the time in which the machines can clear that many
SHARE_OF_LOTS_UNDER_WAY = 0.3
SHARE_OF_LOTS_WAITING = 0.3


class Stage(NamedTuple):
    """A group of like machines, which every route passes."""

    name: str
    minutes: tuple[int, int]
    capacity: int | None = None
    queue_time: tuple[int, int] | None = None  # from the stage before, in hours


DIFFUSION = [
    Stage("strip", (20, 40)),
    Stage("clean", (25, 45), capacity=2, queue_time=(6, 12)),
    Stage("furnace", (240, 420), capacity=6, queue_time=(2, 4)),
    Stage("measure", (10, 20)),
]
LITHOGRAPHY = [
    Stage("coat", (10, 15)),
    Stage("expose", (25, 45), queue_time=(2, 4)),
    Stage("develop", (10, 15), queue_time=(1, 2)),
]


def area(
    lots: int,
    routes: int = 3,
    passes: int = 1,
    seed: int = 0,
    *,
    rules: bool = False,
    lithography: bool = False,
) -> Document:
    """A diffusion loop in mid-shift, with machines to suit the work. A pass has four steps.

    `rules` adds due dates, downtime and minimum batches to the same loop.
    `lithography` adds three steps to each pass, with thresholds and reticles.
    """
    random = Random(seed)
    stages, names = DIFFUSION + LITHOGRAPHY * lithography, numbered("route-", routes)
    recipes = {
        stage: [
            {"id": name, "processing_time": random.randint(*stage.minutes)}
            for name in numbered(f"{stage.name}-recipe-", routes)
        ]
        for stage in stages
    }
    span = SHIFTS * passes * ceil(lots / LOTS_AT_ONCE)
    instance: Document = {
        "kind": "area",
        "families": [family for families in recipes.values() for family in families],
        "machines": [
            machine
            for stage, families in recipes.items()
            for machine in _machines(random, stage, families, lots * passes / span)
        ],
        "routes": [_route(random, name, n, recipes, passes) for n, name in enumerate(names)],
    }
    instance["lots"] = [
        _lot(random, name, random.choice(instance["routes"]), span)
        for name in numbered("lot-", lots)
    ]
    if lithography:
        _draw_exposure(random, instance, recipes[LITHOGRAPHY[1]])
    if rules:
        _draw_rules(random, instance, recipes[DIFFUSION[2]], span)
    variant = ("-rules" if rules else "") + ("-lithography" if lithography else "")
    return {"name": f"area{variant}-n{lots}-r{routes}-p{passes}-s{seed}", "instance": instance}


def _machines(
    random: Random, stage: Stage, families: list[Document], lots_a_minute: float
) -> list[Document]:
    count = ceil(lots_a_minute * stage.minutes[1] / (stage.capacity or 1))
    return [
        {
            "id": name,
            "available_at": random.randint(0, stage.minutes[0]),
            "qualifications": [family["id"] for family in families],
        }
        | ({"capacity": stage.capacity} if stage.capacity else {})
        for name in numbered(f"{stage.name}-", count)
    ]


def _route(
    random: Random, name: str, number: int, recipes: dict[Stage, list[Document]], passes: int
) -> Document:
    """Each pass takes the next recipes, so routes share them."""
    visits: list[tuple[Stage, Document]] = [
        (stage, {"id": f"{stage.name}-{turn + 1}", "family": own[(number + turn) % len(own)]["id"]})
        for turn in range(passes)
        for stage, own in recipes.items()
    ]
    links = []
    for (_, before), (stage, step) in pairwise(visits):
        step["delay"] = random.randint(5, 15)
        if stage.queue_time:
            limit = HOUR * random.randint(*stage.queue_time)
            links.append({"from": before["id"], "to": step["id"], "limit": limit})
    return {"id": name, "steps": [step for _, step in visits], "queue_times": links}


def _lot(random: Random, name: str, route: Document, span: int) -> Document:
    weights, percentages = zip(*PERCENT_OF_LOTS_BY_WEIGHT.items(), strict=True)
    lot = {"id": name, "route": route["id"], "weight": random.choices(weights, percentages)[0]}
    share = random.random() * span / SHIFTS  # However long lots arrive, as many are there at first.
    if share < SHARE_OF_LOTS_UNDER_WAY:
        before, step = random.choice(list(pairwise(route["steps"])))
        return lot | {"step": step["id"], "finished": {before["id"]: -random.randint(0, HOUR // 2)}}
    is_waiting = share < SHARE_OF_LOTS_UNDER_WAY + SHARE_OF_LOTS_WAITING
    return lot | {"release": 0 if is_waiting else random.randint(0, span // 2)}


def _draw_exposure(random: Random, instance: Document, layers: list[Document]) -> None:
    scanners = sum(layers[0]["id"] in m["qualifications"] for m in instance["machines"])
    for layer in layers:
        layer["setup_time"] = random.randint(3, 15)
        layer["qual_run_time"] = random.randint(30, 90)
        layer["max_idle_time"] = HOUR * random.randint(8, 24)
        layer["reticles"] = numbered(f"{layer['id']}-reticle-", ceil(scanners / len(layers)) + 1)
    instance["reticles"] = [{"id": name} for layer in layers for name in layer["reticles"]]
    instance["reticle_transfer_time"] = 10


def _draw_rules(random: Random, instance: Document, bakes: list[Document], span: int) -> None:
    for family in bakes:
        family["min_batch_size"] = random.randint(2, 4)
        family["max_batch_wait"] = random.randint(HOUR, 3 * HOUR)
    for machine in instance["machines"]:
        if random.random() < SHARE_OF_MACHINES_MAINTAINED:
            start = random.randint(0, span)
            machine["downtime"] = [{"start": start, "end": start + random.randint(HOUR, 4 * HOUR)}]
    for lot in instance["lots"]:
        lot["due"] = lot.get("release", 0) + random.randint(span // 2, 3 * span // 2)
