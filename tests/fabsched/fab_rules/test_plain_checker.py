import random

import pytest

from fabsched import check
from tests.support import tiny_bays, tiny_furnaces
from tests.support.plain_checker import plain_metrics
from tests.support.seeds import over_seeds


def random_row(rng, instance, lot, rows):
    """Often beside another row, where a rule is just kept or just broken."""
    machine, start = rng.choice(instance["machines"])["id"], rng.randint(0, 8)
    if rows and rng.random() < 0.7:
        start = rng.choice(rows)["start"] + rng.choice([0, 0, 1, 2, 3, 4, 5])
    row = {"lot": lot["id"], "machine": machine, "start": start}
    family = next(family for family in instance["families"] if family["id"] == lot["family"])
    if copies := lot.get("reticles") or family.get("reticles"):
        row["reticle"] = rng.choice([*copies * 4, rng.choice(instance["reticles"])["id"]])
    return row


@pytest.mark.parametrize(
    "draw",
    [tiny_bays.tiny_request, tiny_bays.reticle_request, tiny_furnaces.tiny_request],
    ids=["lithography", "reticles", "diffusion"],
)
@over_seeds(40)
def test_check_agrees_with_a_plain_reading_of_the_manual(draw, seed):
    rng, instance, rows = random.Random(seed), draw(seed, lots=6)["instance"], []
    for lot in instance["lots"]:
        for _ in range(4):
            tried = [*rows, random_row(rng, instance, lot, rows)]
            report, expected = check(instance, tried), plain_metrics(instance, tried)
            assert report.valid == (expected is not None), (tried, report.violations)
            if report.valid:
                metrics = report.metrics.model_dump()
                assert metrics == pytest.approx({name: expected[name] for name in metrics}), tried
                rows = tried
                break
