"""Keeps a workshop's instance within the engine's limits, whatever its events have said."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple

from fabsched.api.request import Request
from fabsched.errors import InputError, quoted
from fabsched.formats.area import MOST_LINKS
from fabsched.formats.kinds import Instance
from fabsched.schema.fields import LARGEST_NUMBER
from fabsched.schema.instance import MOST_LOTS, TIME_UNITS
from fabsched.schema.options import Options
from fabsched.schema.reading import Document, parse
from fabsched.schema.result import Notice
from fabsched.workshops.clock import OPEN_ENDED
from fabsched.workshops.events.fields import LOT_DATES

MOST_NAMES = 10  # in one warning

# The longest time and the highest weight. Each is tried only if those before it would overflow.
CEILINGS = (
    (timedelta.max, LARGEST_NUMBER),
    (OPEN_ENDED, LARGEST_NUMBER),
    (OPEN_ENDED, 10**9),
    (OPEN_ENDED, 10**6),
    (timedelta(days=366), 10**6),
    (timedelta(days=30), 10**6),
    (timedelta(days=30), 10**4),
    (timedelta(days=30), 100),
    (timedelta(days=30), 1),
)


class Fitted(NamedTuple):
    """An instance that can be solved, and what had to give way for it."""

    instance: Instance
    warnings: list[Notice]


def fitted(document: Document, time_unit: str, options: Options) -> Fitted:
    """The instance, cut as little as it must be. Raises InputError if its definition overflows."""
    for longest, heaviest in CEILINGS:
        cut, warnings = _cut(document, longest, heaviest, TIME_UNITS[time_unit])
        request = {"instance": cut, "options": {"objective": options.objective}}
        with suppress(InputError):
            return Fitted(parse(Request, request).instance, warnings)
    return Fitted(parse(Request, {"instance": document}).instance, [])


def _cut(
    document: Document, longest: timedelta, heaviest: int, unit: timedelta
) -> tuple[Document, list[Notice]]:
    most_time, latest = longest / unit, min(longest, OPEN_ENDED) / unit
    machines = [machine for machine in document["machines"] if machine["available_at"] <= most_time]
    ready = [lot for lot in document["lots"] if lot["release"] <= latest]
    short = [lot for lot in ready if lot.get("processing_time", 0) <= most_time]
    known = {machine["id"] for machine in machines}
    placeable = _narrowed(short, "machines", known)
    reticles = document.get("reticles", [])
    lots = equipped = _narrowed(placeable, "reticles", {reticle["id"] for reticle in reticles})
    free = [reticle for reticle in reticles if reticle["available_at"] <= latest]
    routes = {route["id"]: route for route in document.get("routes", ())}
    lots, most = _as_many_as_fit(lots, routes), f"{MOST_LOTS:,} {'steps' if routes else 'lots'}"
    light = [lot for lot in lots if lot.get("weight", 1) <= heaviest]
    never = OPEN_ENDED / unit
    exact = [
        lot
        for lot in lots
        if all(abs(lot[n]) <= latest or lot[n] > never for n in LOT_DATES if n in lot)
    ]
    warnings = [
        *_notice("machine_left_out", "free too far ahead to plan", document["machines"], machines),
        *_notice("lot_left_out", "ready too far ahead to plan", document["lots"], ready),
        *_notice("lot_left_out", "too long to plan", ready, short),
        *_notice("lot_left_out", "none of its machines is in the plan", short, placeable),
        *_notice("lot_left_out", "none of its reticles is defined", placeable, equipped),
        *_notice("lot_left_out", f"beyond the {most} of one plan", equipped, lots),
        *_notice("reticle_left_out", "free too far ahead to plan", reticles, free),
        *_notice("date_capped", "has a date too far off to plan exactly", lots, exact),
        *_notice("weight_capped", f"planned with a weight of {heaviest:,}", lots, light),
    ]
    lots = [lot | {"weight": heaviest} if lot.get("weight", 1) > heaviest else lot for lot in lots]
    named = {m for r in routes.values() for step in r["steps"] for m in step.get("machines") or ()}
    machines += [  # A route must find the machines that it names.
        machine | {"available_at": 0, "down": True}
        for machine in document["machines"]
        if machine["id"] in named and machine["id"] not in known
    ]
    near = _with_near_dates(document | {"machines": machines, "lots": lots}, int(latest))
    if reticles:
        near["reticles"] = [_within(reticle, known, latest) for reticle in reticles]
    return near, warnings


def _as_many_as_fit(lots: list[Document], routes: dict[str, Document]) -> list[Document]:
    """If not all fit, those under way on a route come first, and then the soonest ready."""
    sizes = {
        (name, step["id"]): (len(route["steps"]) - position, len(route.get("queue_times", ())))
        for name, route in routes.items()
        for position, step in enumerate(route["steps"])
    }
    steps = links = 0
    ranked = sorted(lots, key=lambda lot: (not lot.get("finished"), lot["release"]))
    for count, lot in enumerate(ranked):
        own_steps, own_links = sizes[lot["route"], lot["step"]] if "route" in lot else (1, 0)
        steps, links = steps + own_steps, links + own_links
        if steps > MOST_LOTS or links > MOST_LINKS:
            return ranked[:count]
    return lots


def _narrowed(lots: list[Document], field: str, known: set[str]) -> list[Document]:
    """The lots with only known names in a list of theirs, less those that it leaves with none."""
    return [
        lot | {field: [name for name in lot[field] if name in known]} if field in lot else lot
        for lot in lots
        if field not in lot or not known.isdisjoint(lot[field])
    ]


def _within(reticle: Document, machines: set[str], latest: float) -> Document:
    """A reticle on a machine left out is in the stocker. One not free by `latest` is down."""
    if reticle["machine"] not in machines:
        reticle = reticle | {"machine": None}
    is_far = reticle["available_at"] > latest
    return reticle | {"available_at": 0, "down": True} if is_far else reticle


def _with_near_dates(document: Document, latest: int) -> Document:
    """Where a wait is cut short at `latest`, the plan ends there, so that it breaks no rule."""
    families = [_without_far(family, "max_batch_wait", latest) for family in document["families"]]
    timed = {family["id"] for family in families if family.get("max_batch_wait") is not None}
    routes = document.get("routes", ())
    step_families = {(r["id"], step["id"]): step["family"] for r in routes for step in r["steps"]}
    lots, machines, is_cut = [], [], False
    for given in document["lots"]:
        lot = _without_far(_without_far(given, "due", latest), "start_by", latest)
        if "finished" in lot:
            ends = lot["finished"].items()
            lot = lot | {"finished": {step: min(max(t, -latest), latest) for step, t in ends}}
        family = lot.get("family") or step_families[lot["route"], lot["step"]]
        if family not in timed:  # Otherwise the family's default would take its place.
            lot = _without_far(lot, "short_batch_from", latest)
        is_cut |= lot.get("short_batch_from", 0) > latest
        lots.append(lot | {n: min(max(lot[n], -latest), latest) for n in LOT_DATES if n in lot})
    for machine in document["machines"]:
        windows = [window for window in machine.get("downtime", ()) if window["start"] < latest]
        is_cut |= any(window["end"] > latest for window in windows)
        cut = [{"start": max(w["start"], -latest), "end": min(w["end"], latest)} for w in windows]
        machines.append(machine | {"downtime": cut} if "downtime" in machine else machine)
    near = document | {"families": families, "machines": machines, "lots": lots}
    horizon = document.get("horizon")
    is_far = horizon is not None and horizon > latest
    if (is_cut and (horizon is None or is_far)) or (is_far and any("due" in lot for lot in lots)):
        near["horizon"] = latest
    return near


def _without_far(part: Document, field: str, latest: int) -> Document:
    if (part.get(field) or 0) <= latest:
        return part
    return {name: value for name, value in part.items() if name != field}


def _notice(code: str, why: str, parts: list[Document], kept: list[Document]) -> Iterator[Notice]:
    if names := sorted({part["id"] for part in parts} - {part["id"] for part in kept}):
        more = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
        yield Notice(code=code, detail=f"{why}: {', '.join(map(quoted, names[:MOST_NAMES]))}{more}")
