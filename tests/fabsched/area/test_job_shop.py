"""The tabu search for the makespan, against the builder, against proofs and on a known optimum."""

import random
from dataclasses import replace

import pytest
from numpy.random import default_rng

from fabsched.exact import routes as exact
from fabsched.methods import area
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder, evaluate
from fabsched.search import job_shop
from fabsched.search.job_shop.elite import Elite, Member
from fabsched.search.job_shop.graph import choices_of, new_graph
from fabsched.search.job_shop.walker import Walker
from tests.support.runs import run_of
from tests.support.seeds import over_seeds

# Fisher and Thompson's 6 x 6 shop, as each lot's machines and times. Its optimum is 55.
FT06 = [
    ("201354", [1, 3, 6, 7, 3, 6]),
    ("124503", [8, 5, 10, 10, 10, 4]),
    ("235014", [5, 4, 8, 9, 1, 7]),
    ("102345", [5, 5, 5, 3, 8, 9]),
    ("214503", [9, 3, 5, 4, 3, 1]),
    ("135042", [3, 3, 9, 10, 4, 1]),
]


def shop_of(families, machines, routes, lots):
    return {
        "kind": "area",
        "families": [{"id": name, "processing_time": 3} for name in families],
        "machines": machines,
        "routes": [
            {"id": f"r{k}", "steps": [{"id": f"s{n}", **own} for n, own in enumerate(steps)]}
            for k, steps in enumerate(routes)
        ],
        "lots": [{"id": f"L{k}", "route": f"r{k}", **own} for k, own in enumerate(lots)],
    }


def ft06():
    machines = [{"id": f"m{name}", "qualifications": [name]} for name in "012345"]
    routes = [
        [{"family": name, "processing_time": time} for name, time in zip(*lot, strict=True)]
        for lot in FT06
    ]
    return shop_of("012345", machines, routes, [{}] * len(routes))


def random_shop(seed, lots):
    """It has the search's rules, and dates that must not matter. Each family has a machine."""
    rng, families = random.Random(seed), "abcd"

    def some(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.3}

    def step():
        family = rng.randrange(len(families))
        own = some(delay=rng.randint(1, 6), processing_time=rng.randint(1, 9))
        return {"family": families[family], **own, **some(machines=[f"m{family % 3}", "m3"])}

    machines = [
        {
            "id": f"m{k}",
            "qualifications": [
                {"family": name, "processing_time": rng.randint(1, 9), **some(time_per_wafer=1)}
                for n, name in enumerate(families)
                if n % 3 == k or rng.random() < 0.5
            ],
            **some(available_at=rng.choice([2, 7, 500 if k == 3 else 1]), down=k == 3),
        }
        for k in range(4)
    ]
    routes = [[step() for _ in range(rng.randint(1 if k else 2, 4))] for k in range(lots)]
    owns = [
        {"wafers": 2, **some(release=rng.randint(1, 12), weight=rng.choice([0, 2]), due=5)}
        for _ in routes
    ]
    shop = shop_of(families, machines, routes, owns)
    shop["routes"][0]["queue_times"] = [{"from": "s0", "to": "s1", "limit": 6}]
    return shop


def makespan_run(instance, **options):
    return run_of({"instance": instance}, **{"objective": ["makespan"], "threads": 1} | options)


@over_seeds(30)
def test_every_move_leaves_the_times_that_the_builder_gives(seed):
    problem = makespan_run(random_shop(seed, lots=7)).problem
    assert job_shop.applies(problem)
    walker = Walker(graph := new_graph(problem, choices_of(problem)), seed, None)
    walker.begin(*Elite(problem, default_rng(seed)).next_start())
    for _ in range(25):
        walker.iterations_left = 3
        walker.advance()
        builder, nodes = Builder(problem), graph.nodes[: len(graph.order)]
        assert all(builder.append([n], int(nodes["machine"][n])) for n in graph.order.tolist())
        assert builder.ends == dict(enumerate(nodes["end"].tolist()))
        assert max(nodes["end"] - nodes["duration"] + nodes["tail"]) == builder.makespan
    outcome = evaluate(problem, walker.best_schedule())
    assert (outcome.broken_rules, outcome.makespan) == ([], walker.cost[0])


@over_seeds(3)
def test_a_start_between_two_schedules_is_valid(seed):
    problem = makespan_run(random_shop(seed, lots=12)).problem
    walker = Walker(new_graph(problem, choices_of(problem)), seed, None)
    elite = Elite(problem, default_rng(seed))
    for _ in range(30):
        plan, price = elite.next_start()
        walker.begin(plan, price)
        assert not evaluate(problem, walker.best_schedule()).broken_rules
        elite.add(Member(walker.cost, walker.best.copy(), price))
    assert plan["machine"].tolist() == walker.best["machine"].tolist()


@over_seeds(15)
def test_it_finds_the_optimum_that_the_exact_model_proves(seed):
    run = makespan_run(random_shop(seed, lots=4), iterations=30_000)
    run = Run(replace(run.problem, min_makespan=25 * (seed % 4 == 0)), run.options)
    job_shop.search(run)
    found = run.best.score
    exact.prove(run, 1)
    assert run.bound == found


@pytest.mark.parametrize("method", [area.search, area.auto])
def test_the_methods_solve_a_classic_job_shop(method):
    method(run := makespan_run(ft06(), iterations=20_000, threads=2))
    assert run.best.score == (0, 55)


def test_iterations_make_it_reproducible():
    runs = [makespan_run(random_shop(1, 25), iterations=20_000, threads=2) for _ in range(2)]
    for run in runs:
        job_shop.search(run)
    assert runs[0].best.schedule == runs[1].best.schedule


def test_it_goes_on_from_the_best_of_the_run(monkeypatch):
    job_shop.search(run := makespan_run(ft06(), iterations=20_000))
    costs, advance = [], Walker.advance
    monkeypatch.setattr(Walker, "advance", lambda own: (costs.append(own.cost[0]), advance(own)))
    job_shop.search(run)
    assert costs[0] == 55


def test_a_stop_still_leaves_a_whole_schedule():
    run = makespan_run(ft06())
    run.abandon()
    job_shop.search(run)
    assert len(run.best.schedule) == 36


def test_it_leaves_other_objectives_other_rules_and_steps_with_no_machine_alone():
    shop = ft06()
    runs = [
        makespan_run(shop, objective=["makespan", "completion_time"]),
        makespan_run(shop | {"horizon": 50}),
        makespan_run(shop | {"machines": shop["machines"][1:]}),
    ]
    assert job_shop.applies(makespan_run(shop).problem)
    assert not any(job_shop.applies(run.problem) for run in runs)
