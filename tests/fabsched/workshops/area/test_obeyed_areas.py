"""Random areas whose dispatch lists are obeyed, with a new plan at every minute or so."""

import random

import fabsched
from fabsched.workshops.floor.dispatch import Dispatcher
from tests.fabsched.workshops.area.wet_bench import aiming_at
from tests.fabsched.workshops.shop import ORIGIN, Shop, minute
from tests.support import tiny_areas
from tests.support.seeds import over_seeds

MOST_MINUTES = 200


def shop_with_lots(seed, rng):
    request = tiny_areas.tiny_request(seed, lots=5)
    instance = request["instance"] | {"origin": ORIGIN.isoformat()}
    options = aiming_at() | {"objective": None, "iterations": 500} | request["options"]
    settings = {"queue_time_margin": rng.choice([0, 1, 2.5]), "freeze": rng.choice([0, 0, 3])}
    shop = Shop(instance | {"lots": []}, options=options, **settings)
    for lot in instance["lots"]:
        dates = {n: minute(lot[n]) for n in ("due", "start_by", "short_batch_from") if n in lot}
        if "finished" in lot:
            dates["finished"] = {step: minute(min(t, 0)) for step, t in lot["finished"].items()}
        shop.post(0, "lot_arrived", lot=lot.pop("id"), **lot | dates)
    down, machine = rng.randint(1, 12), rng.choice(instance["machines"])["id"]
    return shop.post(down, "machine_down", machine=machine, until=minute(down + rng.randint(1, 9)))


@over_seeds(6)
def test_every_plan_is_valid_and_every_planned_step_runs_in_the_end(seed):
    rng = random.Random(seed)
    shop, ends, taken_until = shop_with_lots(seed, rng), {}, {}
    every, followed, lots = rng.choice([1, 1, 4]), None, shop.state(minute(0)).lots()
    for now in range(MOST_MINUTES):
        for lot in ends.pop(now, ()):
            shop.post(now, "lot_finished", lot=lot)
        state = shop.state(minute(now))
        if now % every == 0:
            plan = shop.solve(now)
            report = fabsched.check(shop.instance(now), plan.schedule)
            assert (report.violations, report.metrics) == ([], plan.metrics)
            assert plan.lower_bound <= plan.score
            if not plan.schedule:
                return
            followed = Dispatcher(shop.workshop, state, plan)
        followed.follow(state, lots)
        dispatcher = Dispatcher(shop.workshop, state, shop.plan)
        items = dispatcher.at(minute(now)).items
        assert items == [followed.at(minute(now), item.machine).items[0] for item in items]
        offered = [lot for item in items for lot in item.start_now]
        assert len(set(offered)) == len(offered) and state.running.keys().isdisjoint(offered)
        for item in items:
            names = [item.machine, *item.start_now]
            if item.start_now and all(taken_until.get(name, 0) <= now for name in names):
                start = now + item.preparation.lead_time
                end = int(start) + rng.randint(1, 4)
                taken_until |= dict.fromkeys(names, end)
                ends.setdefault(end, []).extend(item.start_now)
                for lot in item.start_now:
                    shop.post(start, "lot_started", lot=lot, machine=item.machine)
    raise AssertionError(f"still planned: {shop.plan.schedule}")
