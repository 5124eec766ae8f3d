import random
from itertools import pairwise, product
from operator import attrgetter

import pytest

import fabsched
from fabsched.api.reporting import metrics_of
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.schedules.builder import evaluate
from fabsched.schema.reading import parse
from fabsched.workshops.definition import Definition
from tests.support import tiny_bays, tiny_furnaces
from tests.support.examples import QUAL_RUNS
from tests.support.runs import run_of, search
from tests.support.seeds import over_seeds

BAY_PAIRS = [
    ("disqualifications", "completion_time"),
    ("completion_time", "disqualifications"),
    ("makespan", "overhead_time"),
    ("overhead_time", "completion_time"),
    ("tardiness", "disqualifications"),
]
FURNACE_PAIRS = [
    ("completion_time", "makespan"),
    ("late_lots", "completion_time"),
    ("makespan", "tardiness"),
    ("tardiness", "completion_time"),
]


def points_of(result):
    return [
        tuple(getattr(alternative.metrics, name) for name in result.trade_off)
        for alternative in result.alternatives
    ]


def assert_keeps_its_promises(instance, result):
    points = points_of(result)
    assert 1 <= len(points) <= 10
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(points))
    first, second = (getattr(result.metrics, name) for name in result.trade_off)
    assert points[0][0] <= first and points[-1][1] <= second
    for listed, whole in zip(result.alternatives, result.alternative_results, strict=True):
        report = fabsched.check(instance, whole.schedule)
        assert report.valid and report.metrics == whole.metrics == listed.metrics
        assert whole.metrics.unscheduled_weight <= result.metrics.unscheduled_weight
        assert whole.objective == result.objective and whole.score >= result.score


def all_totals(request, sequences_of):
    """Every way to share out the lots, with every timed sequence of each machine."""
    problem = run_of(request).problem
    tables = []
    for machine in range(len(problem.machines)):
        tables.append(table := {})
        for sequence, _ in sequences_of(problem, machine):
            table.setdefault(frozenset(row.operation for row in sequence), []).append(sequence)
    found = set()
    for owners in product([None, *range(len(tables))], repeat=len(problem.operations)):
        shares = [
            table.get(frozenset(n for n, owner in enumerate(owners) if owner == machine), [])
            for machine, table in enumerate(tables)
        ]
        for parts in product(*shares):
            outcome = evaluate(problem, [row for part in parts for row in part])
            if not outcome.broken_rules:
                found.add(outcome.totals)
    return [metrics_of(totals, problem.units) for totals in found]


def true_front(every, pair):
    found = set(map(attrgetter("unscheduled_weight", *pair), every))
    least, front = min(found)[0], []
    for omitted, first, second in sorted(found):
        if omitted == least and (not front or second < front[-1][1]):
            front.append((first, second))
    return front


def bay_sequences(problem, machine):
    return tiny_bays._sequences(problem, machine, tiny_bays._time_range(problem), ())


def furnace_sequences(problem, machine):
    return tiny_furnaces._sequences(problem, machine, ())


def assert_whole_front(request, pair, every, **options):
    options = request.get("options", {}) | {"trade_off": pair, "time_limit": 120} | options
    result = fabsched.solve(request["instance"], options)
    assert_keeps_its_promises(request["instance"], result)
    assert result.status == "optimal"
    assert points_of(result) == true_front(every, pair)
    return result


def with_due_dates(request, seed):
    rng = random.Random(seed)
    for lot in request["instance"]["lots"]:
        lot.update(due=rng.randint(1, 7), weight=rng.choice([1, 2, 9]))
    return request


def lapsing_bay(seed):
    """One machine whose thresholds are tight enough to be worth a wait or a setup."""
    rng = random.Random(seed)
    families = [
        {
            "id": name,
            "processing_time": rng.randint(1, 2),
            "setup_time": 1,
            "max_idle_time": rng.randint(4, 6),
            "qual_run_time": rng.randint(0, 1),
        }
        for name in "ab"
    ]
    lots = [{"id": n, "family": "ab"[n % 2], "release": rng.choice([0, 0, 2])} for n in range(4)]
    machines = [{"id": "m", "qualifications": ["a", "b"]}]
    instance = {"kind": "lithography", "horizon": 10, "families": families, "machines": machines}
    return with_due_dates({"instance": instance | {"lots": lots}}, seed)


@over_seeds(4)
def test_a_tiny_bay_gets_its_whole_front(seed):
    """With no search beside it, the exact model has to find the points."""
    every = all_totals(request := lapsing_bay(seed), bay_sequences)
    for pair in BAY_PAIRS:
        assert_whole_front(request, pair, every, method="cp-sat")


@over_seeds(2)
def test_reticle_moves_are_traded_for_time(seed):
    instance = {
        "kind": "lithography",
        "horizon": 6,
        "reticle_transfer_time": 1,
        "reticles": [{"id": name, "machine": "m"} for name in "abc"],
        "families": [{"id": name, "processing_time": 2, "reticles": [name]} for name in "abc"],
        "machines": [{"id": name, "qualifications": list("abc")} for name in "mn"],
        "lots": [{"id": name, "family": name} for name in "abc"],
    }
    request, pair = (
        with_due_dates({"instance": instance}, seed),
        ("reticle_moves", "completion_time"),
    )
    assert (
        len(assert_whole_front(request, pair, all_totals(request, bay_sequences)).alternatives) > 1
    )


@over_seeds(8)
def test_tiny_furnaces_get_their_whole_front(seed):
    request = with_due_dates(tiny_furnaces.tiny_request(seed, lots=5), seed)
    del request["instance"]["machines"][1 + seed % 2 :]
    assert_whole_front(request, FURNACE_PAIRS[seed % 4], all_totals(request, furnace_sequences))


def one_tube(lots):
    """Each lot is a processing time, a weight and a due date."""
    return {
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 1}],
        "machines": [{"id": "tube", "capacity": 1}],
        "lots": [
            {"id": n, "family": "a", "processing_time": time, "weight": weight, "due": due}
            for n, (time, weight, due) in enumerate(lots)
        ],
    }


def test_points_that_no_weighted_sum_reaches_are_found():
    request = {"instance": one_tube([(3, 5, 30), (2, 3, 6), (8, 4, 18), (7, 2, 6)])}
    pair = "completion_time", "tardiness"
    points = points_of(assert_whole_front(request, pair, all_totals(request, furnace_sequences)))
    slopes = [(a[1] - b[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
    assert slopes != sorted(slopes, reverse=True)


def test_a_long_front_gives_ten_of_its_points_with_both_ends():
    instance = one_tube([(3, 5, 29), (2, 4, 30), (4, 4, 28), (7, 4, 8), (6, 4, 7), (8, 2, 6)])
    pair = "completion_time", "tardiness"
    front = true_front(all_totals({"instance": instance}, furnace_sequences), pair)
    points = points_of(fabsched.solve(instance, {"trade_off": pair, "time_limit": 120}))
    assert len(front) > len(points) == 10
    assert {front[0], front[-1]} <= set(points) <= set(front)


@pytest.mark.parametrize(
    ("request_", "pair"),
    [
        (fab(40, 4, 8, reticles=True), ["reticle_moves", "completion_time"]),
        (furnaces(60, 3, 4, rules=True), ["completion_time", "tardiness"]),
    ],
    ids=["lithography", "diffusion"],
)
def test_a_search_repeats_its_alternatives(request_, pair):
    instance = request_["instance"]
    result, again = (search(instance, 20_000, trade_off=pair) for _ in range(2))
    assert_keeps_its_promises(instance, result)
    assert len(result.alternatives) > 1
    assert result == again
    assert result.score <= search(instance, 20_000).score


def test_a_stopped_solve_keeps_its_alternatives_and_a_later_one_goes_on_from_them():
    instance, so_far = fab(40, 4, 8, reticles=True)["instance"], []
    options = {"method": "search", "iterations": 20_000, "time_limit": 600}
    options["trade_off"] = ["reticle_moves", "completion_time"]
    stopped = fabsched.solve(
        instance,
        options,
        on_progress=lambda progress: so_far.append(progress.result()),
        should_stop=lambda: any(len(result.alternatives) > 1 for result in so_far),
    )
    for result in (so_far[0], so_far[-1], stopped):
        assert_keeps_its_promises(instance, result)
    resumed = fabsched.solve(instance, options, start_from=stopped, should_stop=lambda: True)
    assert points_of(resumed) == points_of(stopped)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trade_off": ["makespan"]}, "two different metrics"),
        ({"trade_off": ["makespan", " Makespan"]}, "two different metrics"),
        ({"trade_off": ["makespan", "tardyness"]}, 'unknown metric "tardyness"'),
        ({"trade_off": ["makespan", "tardiness"], "method": "vns-h20"}, "published method"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(fabsched.InputError) as refusal:
        fabsched.solve(one_tube([(1, 1, None)]), options)
    [fault] = refusal.value.errors
    assert fault.pointer.startswith("/options/trade_off") and cause in fault.detail


def test_frozen_rows_and_workshops_refuse_it():
    options = {"trade_off": ["makespan", "completion_time"]}
    with pytest.raises(fabsched.InputError, match="frozen"):
        fabsched.solve(QUAL_RUNS, options, frozen=[])
    with pytest.raises(fabsched.InputError, match="one-off jobs"):
        parse(Definition, {"instance": one_tube([]), "options": options})


def test_without_the_option_no_document_names_it():
    assert "trade_off" not in fabsched.Options().model_dump()
    assert {"trade_off", "alternatives"}.isdisjoint(search(QUAL_RUNS, 100).model_dump())


def test_the_least_time_limit_still_gives_a_schedule():
    options = {"trade_off": ["makespan", "completion_time"], "time_limit": 1e-6}
    assert not fabsched.solve(one_tube([(1, 1, None)]), options).unscheduled
