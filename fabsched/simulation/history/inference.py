"""The workshop that a history implies, in minutes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from math import sqrt
from statistics import median
from typing import NamedTuple

from fabsched.errors import quoted
from fabsched.schema.reading import Document
from fabsched.simulation.draws import connected_groups
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.routes import inferred_routes
from fabsched.simulation.history.thresholds import MINUTE, thresholds
from fabsched.simulation.history.visits import PastLoad, Visit, loads_by_machine, period_of
from fabsched.simulation.metrics import percentile

RECOMMENDED = {"foresight": 180, "resolve_after": 1}
LEAST_BATCHED = 0.2  # the share of visits that share a load, in a workshop of furnaces
LEAST_SAMPLES = 3
MOST_LISTED = 20
LEAST_DIFFERENCE = 0.05  # of a machine's time from its family's

Loads = Mapping[str, list[PastLoad]]  # by machine


class Inferred(NamedTuple):
    """A definition, and what a history cannot tell of it."""

    document: Document
    unknowns: list[str]


def infer(visits: Sequence[Visit], findings: Findings, *, setups_included: bool) -> Inferred:
    """Times are medians, so that an outage or a late track-out changes little."""
    period_of(visits)
    routes, furnaces = inferred_routes(visits), set[str]()
    all_loads = loads_by_machine(visits, Findings(), batch_machines={v.row.machine for v in visits})
    for group in _groups(visits) if routes else [frozenset(all_loads)]:
        sizes = [len(load.visits) for machine in group for load in all_loads[machine]]
        if sum(size for size in sizes if size > 1) >= LEAST_BATCHED * sum(sizes):
            furnaces |= group
    loads = loads_by_machine(visits, findings, batch_machines=furnaces)
    unknowns, parts = ["downtime, and qualifications that the history never used"], []
    if serial := {machine: own for machine, own in loads.items() if machine not in furnaces}:
        parts.append(_serial_part(serial, unknowns, setups_included=setups_included))
    if furnaces:
        parts.append(_furnaces({m: own for m, own in loads.items() if m in furnaces}))
        unknowns.append("minimum batches and true capacities; a capacity is the fullest batch seen")
    if not routes:
        return Inferred({"instance": parts[0], **RECOMMENDED}, unknowns)
    unknowns.append("queue-time limits: add each route's queue_times")
    area = {
        name: [one for part in parts for one in part[name]] for name in ("families", "machines")
    }
    alone = Counter(visit.row.family for visit in visits if not visit.row.route)
    for family in area["families"]:
        family["metadata"] = {"demand": alone[family["id"]]}
    instance = {"kind": "area", **area, "routes": routes}
    return Inferred({"instance": instance, "resolve_after": RECOMMENDED["resolve_after"]}, unknowns)


def _groups(visits: Sequence[Visit]) -> set[frozenset[str]]:
    """Machines that share a family are of one sort."""
    machines = defaultdict(set)
    for visit in visits:
        machines[visit.row.family].add(visit.row.machine)
    return connected_groups(machines.values())


def _serial_part(loads: Loads, unknowns: list[str], *, setups_included: bool) -> Document:
    setups = _setups_within(loads) if setups_included else _setups_in_gaps(loads)
    instance = _scanners(loads, setups, setups_included=setups_included)
    limits = {} if setups_included else thresholds(loads, setups)
    instance["families"] = [one | limits.get(one["id"], {}) for one in instance["families"]]
    if limits:
        unknowns.append(f"exact thresholds: check those of {_listed(limits)}, estimated from gaps")
    if others := [f["id"] for f in instance["families"] if f["id"] not in limits]:
        unknowns.append(f"the thresholds and qual-runs of {_listed(others)}, if they have any")
    unknowns.append("reticles, and setups that depend on the family before")
    if unseen := [f["id"] for f in instance["families"] if f["id"] not in setups]:
        unknowns.append(f"the setup times of {_listed(unseen)}: too few changes show them")
    return instance


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(quoted, sorted(names)[:MOST_LISTED])) + more


def _furnaces(loads: Loads) -> Document:
    times = defaultdict(list)
    for load in chain(*loads.values()):
        for visit in load.visits:
            times[visit.row.family].append(_minutes(load))
    machines = [
        {
            "id": machine,
            "capacity": max(round(sum(v.row.size or 1 for v in load.visits), 3) for load in own),
            "qualifications": sorted({v.row.family for load in own for v in load.visits}),
        }
        for machine, own in loads.items()
    ]
    families = [_family(name, times[name]) for name in sorted(times)]
    return {"kind": "diffusion", "families": families, "machines": machines}


def _scanners(loads: Loads, setups: Mapping[str, float], *, setups_included: bool) -> Document:
    times = defaultdict[str, dict[str, list[float]]](dict)  # by family and machine
    for machine, own in loads.items():
        for before, load in pairwise([own[0], *own]):
            name = load.first.family
            has_setup = setups_included and before.first.family != name
            time = _minutes(load) - has_setup * setups.get(name, 0)
            times[name].setdefault(machine, []).append(time)
    families, entries = [], defaultdict(list)
    for name, by_machine in sorted(times.items()):
        family = _family(name, list(chain(*by_machine.values())))
        families.append(family | ({"setup_time": setups[name]} if setups.get(name) else {}))
        for machine, sample in by_machine.items():
            entry = {"family": name, "processing_time": _usual(sample)}
            entries[machine].append(entry if _differs(sample, family["processing_time"]) else name)
    machines = [{"id": machine, "qualifications": entries[machine]} for machine in loads]
    return {"kind": "lithography", "families": families, "machines": machines}


def _family(name: str, times: list[float]) -> Document:
    return {"id": name, "processing_time": _usual(times), "metadata": {"demand": len(times)}}


def _usual(times: list[float]) -> float:
    return max(round(median(times), 1), 0.1)


def _minutes(load: PastLoad) -> float:
    return (load.end - load.start) / MINUTE


def _differs(sample: list[float], usual: float) -> bool:
    """By more than chance would give: about three standard errors of a median."""
    own = median(sample)
    chance = 6 * median(abs(time - own) for time in sample) / sqrt(len(sample))
    return len(sample) >= LEAST_SAMPLES and abs(own - usual) > max(chance, LEAST_DIFFERENCE * usual)


def _successions(loads: Loads) -> Iterator[tuple[PastLoad, PastLoad, bool]]:
    """Each load with the one before it, and whether the family changed."""
    for before, load in chain(*map(pairwise, loads.values())):
        yield before, load, before.first.family != load.first.family


def _setups_in_gaps(loads: Loads) -> dict[str, float]:
    """The gap before a lot that was already waiting. Long gaps may hold qual-runs or outages."""
    changes, repeats = defaultdict[str, list[float]](list), list[float]()
    for before, load, is_change in _successions(loads):
        if load.visits[0].ready_at <= before.end:
            gaps = changes[load.first.family] if is_change else repeats
            gaps.append((load.start - before.end) / MINUTE)
    return {
        family: max(round(percentile(gaps, 25) - percentile(repeats, 25), 1), 0)
        for family, gaps in changes.items()
        if len(gaps) >= LEAST_SAMPLES
    }


def _setups_within(loads: Loads) -> dict[str, float]:
    """How much longer a visit takes after another family than after its own."""
    times = defaultdict[tuple[str, str], tuple[list[float], list[float]]](lambda: ([], []))
    for _, load, is_change in _successions(loads):
        times[load.first.family, load.first.machine][is_change].append(_minutes(load))
    excesses = defaultdict[str, list[float]](list)
    for (family, _machine), (repeats, changes) in times.items():
        if repeats:
            usual = median(repeats)
            excesses[family] += [time - usual for time in changes]
    return {
        family: max(round(median(own), 1), 0)
        for family, own in excesses.items()
        if len(own) >= LEAST_SAMPLES
    }
