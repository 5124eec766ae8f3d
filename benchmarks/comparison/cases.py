"""The groups of cases, and the rivals that take each case."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import fabsched
from fabsched.generate.diffusion import ham_fowler_cakici
from fabsched.generate.lithography import cai, fab, malapert_nattaf
from fabsched.methods.table import methods_for
from fabsched.schema.reading import Document, parse

PYJOBSHOP = "pyjobshop"
FAB_RULES = "fab-rules"
# Lots, machines and families, in an order that spreads even a few cases over the range.
BAYS = [(40, 3, 3), (70, 4, 5), (20, 3, 4), (60, 4, 5), (30, 3, 3), (50, 3, 3)]
FURNACES = [(50, 2, 3), (25, 2, 3), (100, 3, 5), (25, 3, 5), (50, 3, 5), (100, 2, 3)]
# With this many families, the busiest one's only reticle has less work than a machine.
BAYS_WITH_RULES = [(50, 4, 10), (20, 3, 6), (200, 8, 30), (100, 6, 20), (30, 3, 8), (150, 8, 24)]
FAMILIES_ON_ONE_MACHINE = [3, 4, 2]


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    instance: Document
    objective: list[str]


@dataclass(frozen=True)
class Group:
    title: str
    objective: list[str]
    generate: Callable[[int], Document]


def _time_thresholds(seed: int) -> Document:
    return malapert_nattaf(*BAYS[seed % len(BAYS)], tightness=1 + seed // 2 % 3, seed=seed)


def _count_thresholds(seed: int) -> Document:
    return cai(FAMILIES_ON_ONE_MACHINE[seed % len(FAMILIES_ON_ONE_MACHINE)], seed=seed)


def _diffusion(seed: int) -> Document:
    return ham_fowler_cakici(*FURNACES[seed % len(FURNACES)], seed=seed)


def _no_thresholds(seed: int) -> Document:
    request = _time_thresholds(seed)
    for family in request["instance"]["families"]:
        del family["max_idle_time"]
    return request


def _fab_rules(seed: int) -> Document:
    """Only rules that PyJobShop can state exactly: see `fab_rules_model`."""
    request = fab(*BAYS_WITH_RULES[seed % len(BAYS_WITH_RULES)], seed=seed, rules=True)
    instance = request["instance"]
    for family in instance["families"]:
        del family["max_idle_time"], family["qual_run_time"]
        family["reticles"] = [f"{family['id']}-reticle"]
    instance["reticles"] = [{"id": family["reticles"][0]} for family in instance["families"]]
    for lot in instance["lots"]:
        lot.pop("start_by", None)
    return request


GROUPS = {
    "qualification-first": Group(
        "Time thresholds, qualifications first",
        ["disqualifications", "completion_time"],
        _time_thresholds,
    ),
    "time-first": Group(
        "Time thresholds, time first", ["completion_time", "disqualifications"], _time_thresholds
    ),
    "count-thresholds": Group("Count thresholds", ["overhead_time"], _count_thresholds),
    "diffusion": Group("Diffusion", ["completion_time"], _diffusion),
    "no-thresholds": Group("No thresholds", ["completion_time"], _no_thresholds),
    FAB_RULES: Group("Due dates, setup tables, downtime and reticles", ["tardiness"], _fab_rules),
}


def cases_of(groups: Sequence[str], count: int) -> Iterator[Case]:
    """The groups take turns, so that a run that is cut short still covers them all."""
    for seed in range(count):
        for group in groups:
            request = GROUPS[group].generate(seed)
            yield Case(group, request["name"], request["instance"], GROUPS[group].objective)


def rivals_for(case: Case) -> list[str]:
    if case.group == FAB_RULES:
        return [PYJOBSHOP]
    methods = methods_for(case.instance["kind"])
    published = [name for name in methods if methods[name].source and _takes(name, case)]
    return [*published, PYJOBSHOP] if case.group == "no-thresholds" else published


def _takes(method: str, case: Case) -> bool:
    try:
        parse(fabsched.Request, {"instance": case.instance, "options": {"method": method}})
    except fabsched.InputError:
        return False
    return True
