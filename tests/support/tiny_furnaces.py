"""Seeded diffusion requests that mix every feature and objective, and their optima."""

import random
from functools import cache
from itertools import combinations, product

from fabsched.model.placements import Placement
from fabsched.schedules.builder import Builder, evaluate
from tests.support.chance import add_fab_rules, add_wafers, maybe, random_objective
from tests.support.runs import run_of


def tiny_request(seed, lots=None):
    """Without `lots`, small enough to enumerate. An odd seed has the rules of a real fab."""
    request = papers_request(seed, lots)
    if seed % 5 == 4:
        add_wafers(request, random.Random(f"wafers {seed}"))
    if seed % 2:
        instance, rng = request["instance"], random.Random(f"rules {seed}")
        add_fab_rules(request, rng)
        for family in instance["families"]:
            least = rng.randint(1, family["max_batch_size"] or 4)
            family.update(
                min_batch_size=maybe(rng, 0.6, least),
                max_batch_wait=maybe(rng, 0.3, rng.randint(0, 5)),
            )
        for lot in instance["lots"]:
            lot["short_batch_from"] = maybe(rng, 0.15, rng.randint(-1, 9))
    return request


def papers_request(seed, lots=None):
    """With only the rules that the papers have."""
    rng = random.Random(seed)
    count = lots or rng.choice([1, 2, 3, 4, 4, 5, 5, 5])
    names = "abc"[: rng.choice([1, 1, 2, 2, 3])]
    instance = {
        "kind": "diffusion",
        "horizon": maybe(rng, 0.3, rng.randint(2, 3 + 2 * count)),
        "families": [_family(rng, name) for name in names],
        "machines": [_furnace(rng, f"m{k}", names) for k in range(rng.choice([1, 2, 2, 3]))],
        "lots": [_lot(rng, f"L{k}", names, count) for k in range(count)],
    }
    objective = ["completion_time"] if rng.random() < 0.3 else random_objective(rng)
    return {"instance": instance, "options": {"objective": objective}}


@cache
def tiny_optimum(seed):
    """The best score of `tiny_request(seed)`, in the engine's whole numbers."""
    return optimum(run_of(tiny_request(seed)).problem)


def optimum(problem):
    """Furnaces meet only in the makespan, so each is enumerated alone for every makespan."""
    tables = [_best_sequences(problem, machine) for machine in range(len(problem.machines))]
    scores = []
    for owners in product([None, *range(len(tables))], repeat=len(problem.operations)):
        choices = [
            table.get(frozenset(lot for lot, owner in enumerate(owners) if owner == machine), {})
            for machine, table in enumerate(tables)
        ]
        for parts in product(*(choice.values() for choice in choices)):
            outcome = evaluate(problem, [row for _, sequence in parts for row in sequence])
            assert not outcome.broken_rules
            scores.append(problem.objective.score(outcome.totals))
    return min(scores)


def _best_sequences(problem, machine):
    """For each set of lots and each makespan, the sequence with the best score."""
    best = {}
    for sequence, outcome in _sequences(problem, machine, ()):
        by_makespan = best.setdefault(frozenset(row.operation for row in sequence), {})
        entry = outcome.score, sequence
        by_makespan[outcome.makespan] = min(entry, by_makespan.get(outcome.makespan, entry))
    return best


def _sequences(problem, machine, sequence):
    """A sequence and all its valid extensions. Waiting improves no metric, so no batch waits."""
    built = Builder.replay(problem, sequence)
    yield sequence, built.outcome()
    left = sorted(set(range(len(problem.operations))) - {row.operation for row in sequence})
    for count in range(1, len(left) + 1):
        for lots in combinations(left, count):
            if (start := built.earliest_start(lots, machine)) is not None:
                batch = [Placement(lot, machine, start) for lot in lots]
                yield from _sequences(problem, machine, (*sequence, *batch))


def _family(rng, name):
    return {
        "id": name,
        "processing_time": rng.randint(1, 4),
        "max_batch_size": maybe(rng, 0.3, rng.randint(1, 4)),
    }


def _furnace(rng, name, families):
    return {
        "id": name,
        "capacity": rng.choice([2, 3, 4, 4, 4, 6]),
        "available_at": maybe(rng, 0.3, rng.randint(1, 4)),
        "qualifications": maybe(rng, 0.3, [family for family in families if rng.random() < 0.7]),
    }


def _lot(rng, name, families, lots):
    return {
        "id": name,
        "family": rng.choice(families),
        "size": rng.choice([1, 1, 1, 1.5, 2, 2, 3, 4]),
        "release": maybe(rng, 0.5, rng.randint(1, 2 + lots)),
        "weight": maybe(rng, 0.5, rng.choice([0, 0.5, 2, 3])),
        "processing_time": maybe(rng, 0.2, rng.randint(1, 5)),
    }
