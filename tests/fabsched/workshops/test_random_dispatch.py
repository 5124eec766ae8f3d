"""On random floors whose plan events have overtaken, every offer can be obeyed."""

import random
from collections import Counter

import pytest

import fabsched
from fabsched.workshops import instance_at
from fabsched.workshops.floor.dispatch import Dispatcher, PlannedRows
from tests.fabsched.workshops.shop import ORIGIN, Shop, minute
from tests.support.chance import maybe

FAMILIES, MACHINES, RETICLES = list("abc"), list("mnop"), ["R1", "R2", "R3", "R4"]


def some(rng, names):
    return rng.sample(names, rng.randint(1, len(names) - 1))


def random_bay(rng):
    def table():
        return {rng.choice("ag"): {rng.choice("ag"): rng.randint(0, 9)}}

    families = [
        {
            "setup_time": rng.choice([0, 3, 6.5]),
            "setup_group": None if name == "a" else "g",
            "max_idle_time": maybe(rng, 0.5, rng.randint(10, 60)),
            "max_idle_lots": maybe(rng, 0.3, rng.randint(0, 2)),
            "qual_run_time": maybe(rng, 0.7, rng.choice([0, 7])),
            "reticles": maybe(rng, 0.7, some(rng, RETICLES)),
        }
        for name in FAMILIES
    ]
    machines = [
        {
            "qualifications": [
                {"family": name, "processing_time": maybe(rng, 0.3, 25)}
                for name in some(rng, FAMILIES)
            ],
            "current_family": maybe(rng, 0.7, rng.choice(FAMILIES)),
            "setup_times": maybe(rng, 0.3, table()),
        }
        for _ in MACHINES
    ]
    return {
        "families": families,
        "machines": machines,
        "initial_setup": rng.random() < 0.5,
        "setup_times": table(),
        "reticles": [{"id": name, "available_at": rng.choice([0, 0, 9])} for name in RETICLES],
        "reticle_transfer_time": rng.choice([0, 5]),
    }


def random_furnaces(rng):
    families = [
        {
            "min_batch_size": maybe(rng, 0.7, rng.randint(2, 3)),
            "max_batch_size": maybe(rng, 0.3, 3),
            "max_batch_wait": maybe(rng, 0.6, rng.randint(5, 40)),
        }
        for _ in FAMILIES
    ]
    machines = [
        {"capacity": rng.randint(2, 5), "qualifications": maybe(rng, 0.5, some(rng, FAMILIES))}
        for _ in MACHINES
    ]
    return {"families": families, "machines": machines}


def random_shop(rng, kind, **settings):
    instance = random_bay(rng) if kind == "lithography" else random_furnaces(rng)
    for name, family in zip(FAMILIES, instance["families"], strict=True):
        family |= {"id": name, "processing_time": rng.randint(5, 20)}
    for name, machine in zip(MACHINES, instance["machines"], strict=True):
        start = rng.randint(0, 90)
        machine |= {"id": name, "available_at": rng.choice([0, 0, 12])}
        machine["downtime"] = [{"start": start, "end": start + rng.choice([0, 15])}]
    return Shop(
        instance | {"kind": kind, "origin": ORIGIN.isoformat()},
        options={"method": "search", "iterations": 100, "threads": 1},
        ageing=maybe(rng, 0.3, 10),
        lookahead=maybe(rng, 0.2, 3),
        **settings,
    )


def lot_fields(rng, kind, now):
    fields = {
        "weight": rng.randint(1, 3),
        "ready_at": maybe(rng, 0.3, minute(now + rng.uniform(0, 15))),
        "processing_time": maybe(rng, 0.2, rng.randint(3, 30)),
        "machines": maybe(rng, 0.2, some(rng, MACHINES)),
        "start_by": maybe(rng, 0.2, minute(now + rng.uniform(0, 30))),
    }
    if kind == "lithography":
        return fields | {"reticles": maybe(rng, 0.1, some(rng, RETICLES))}
    waiver = maybe(rng, 0.2, minute(now + rng.uniform(0, 30)))
    return fields | {"size": maybe(rng, 0.3, rng.choice([0.5, 2, 3])), "short_batch_from": waiver}


def random_event(rng, kind, now):
    lot, machine = {"lot": f"L{rng.randrange(24)}"}, {"machine": rng.choice(MACHINES)}
    family, until = {"family": rng.choice(FAMILIES)}, {"until": maybe(rng, 0.5, minute(now + 9))}
    visit = lot | family | {"step": maybe(rng, 0.3, rng.choice("12"))} | lot_fields(rng, kind, now)
    events = [
        *[("lot_arrived", visit)] * 4,
        ("lot_updated", lot | lot_fields(rng, kind, now)),
        (rng.choice(["lot_held", "lot_released", "lot_removed"]), lot),
        (rng.choice(["blocked", "unblocked", "qualified", "disqualified"]), machine | family),
        rng.choice([("machine_down", machine | until), *[("machine_up", machine)] * 2]),
    ]
    if kind == "lithography":
        reticle = {"reticle": rng.choice(RETICLES)}
        changes = [("reticle_down", reticle | until), ("reticle_moved", reticle | machine)]
        events.append(rng.choice([*changes, ("reticle_up", reticle)]))
    return rng.choice(events)


def obeyable_offers(shop, plan, now):
    state, instant = shop.state(minute(now)), minute(now)
    dispatcher, before = Dispatcher(shop.workshop, state, plan), state.model_dump()
    items = dispatcher.at(instant).items
    for item in items:
        assert dispatcher.at(instant, item.machine).items == [item]
    assert state.model_dump() == before
    offers = [item for item in items if item.start_now]
    copies = [item.preparation.reticle for item in offers if item.preparation.reticle]
    assert len(copies) == len(set(copies))
    rows = [
        {"lot": lot, "machine": item.machine, "start": item.preparation.lead_time}
        | item.preparation.model_dump(include={"setup_time", "qual_run_time", "reticle"})
        for item in offers
        for lot in item.start_now
    ]
    # A planned lot that is put off beyond `lookahead` leaves the instance, but may be set up for.
    definition = shop.workshop.definition.model_copy(update={"lookahead": None})
    instance = instance_at(
        shop.workshop.model_copy(update={"definition": definition}), state, instant
    )
    assert fabsched.check(instance, rows).violations == []
    return offers, [row.obstacle for item in items for row in item.next]


@pytest.mark.parametrize(
    ("kind", "own_obstacle"), [("lithography", "reticle"), ("diffusion", "batch")]
)
def test_every_offer_passes_the_check_and_each_machine_agrees_with_the_whole(kind, own_obstacle):
    seen = Counter()
    for seed in range(15):
        rng = random.Random(seed)
        settings = {"foresight": 120, "freeze": seed % 2 * 10} if seed % 3 == 0 else {}
        shop, plan, now = random_shop(rng, kind, **settings), None, 0
        for turn in range(12):
            for _ in range(rng.randint(1, 9) if turn else 40):
                event, fields = random_event(rng, kind, now)
                shop.post(now, event, **fields)
            if turn % 5 == 1:
                plan = PlannedRows.model_validate(shop.solve(now), from_attributes=True)
                assert fabsched.check(shop.instance(now), plan.schedule).violations == []
            now += rng.uniform(0.1, 6)
            offers, obstacles = obeyable_offers(shop, plan, now)
            seen.update(obstacles + ["offer"] * len(offers))
            for item in rng.sample(offers, len(offers) // 2):
                for lot in item.start_now:
                    copy = item.preparation.reticle
                    shop.post(now, "lot_started", lot=lot, machine=item.machine, reticle=copy)
                    shop.post(now + rng.uniform(3, 20), "lot_finished", lot=lot)
    assert seen["offer"] > 100
    assert seen.keys() >= {"blocked", "lapsed", "machines", "not_ready", "downtime", own_obstacle}
