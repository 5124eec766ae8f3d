"""A warier instance, whose best plan also serves the hours after it.

Lapses count only until the makespan, a lot may save a pair at the last instant, and requalifying
a pair counts as no lapse, though one that demand cannot feed will lapse again. Each is right for
one plan and wrong for a week. All is timed from the lots, so that with no news nothing shifts.
"""

from collections import Counter
from datetime import datetime

from fabsched.lithography.instance import LithographyInstance
from fabsched.reading import Document
from fabsched.rolling.clock import OPEN_ENDED, span
from fabsched.rolling.state import State

MARGIN = 0.2  # of the foresight: how much sooner qualifications seem to expire
LOTS_A_PAIR = 3  # a family with more known lots for each valid pair is worth a qual-run


def guarded(
    instance: LithographyInstance,
    state: State,
    at: datetime,
    foresight: float,
    frozen: list[Document],
) -> Document:
    """Its last lot and last machine are a marker, which holds the makespan open."""
    visits = [visit for lot in instance.lots for visit in state.waiting[lot.id]]
    readiness = (visit.ready_at or visit.arrived_at for visit in visits)
    last_ready = max((ready for ready in readiness if ready - at <= OPEN_ENDED), default=at)
    quiet_for = span(max(visit.arrived_at for visit in visits), at, instance.time_unit)
    document = instance.model_dump()
    _hide_spare_lapsed_pairs(document, frozen)
    _age_pairs(document, MARGIN * foresight, quiet_for)
    _add_marker(document, span(at, last_ready, instance.time_unit, plus=foresight))
    return document


def _hide_spare_lapsed_pairs(document: Document, frozen: list[Document]) -> None:
    families = {family["id"]: family for family in document["families"]}
    pairs = (pair for machine in document["machines"] for pair in machine["qualifications"])
    valid = Counter(pair["family"] for pair in pairs if _is_valid(pair, families[pair["family"]]))
    family_of = {lot["id"]: lot["family"] for lot in document["lots"]}
    lots = Counter(family_of.values())
    promised = {(row["machine"], family_of.get(row["lot"])) for row in frozen}
    for machine in document["machines"]:
        machine["qualifications"] = [
            pair
            for pair in machine["qualifications"]
            if _is_valid(pair, families[(name := pair["family"])])
            or lots[name] > LOTS_A_PAIR * valid[name]
            or (machine["id"], name) in promised
        ]


def _is_valid(pair: Document, family: Document) -> bool:
    most_time, most_lots = family["max_idle_time"], family["max_idle_lots"]
    return not (
        pair["lapsed"]
        or (most_time is not None and pair["idle_time"] > most_time)
        or (most_lots is not None and pair["idle_lots"] > most_lots)
    )


def _age_pairs(document: Document, margin: float, quiet_for: float) -> None:
    """A pair near its end keeps most of the time that it had at the last arrival, to be saved."""
    thresholds = {family["id"]: family["max_idle_time"] for family in document["families"]}
    for machine in document["machines"]:
        for pair in machine["qualifications"]:
            if (left := (thresholds[pair["family"]] or 0) - pair["idle_time"]) > 0:
                older = min(margin, (left + quiet_for) / 3, left)
                pair["idle_time"] = round(pair["idle_time"] + older, 3)


def _add_marker(document: Document, end: float) -> None:
    taken = {part["id"] for parts in ("families", "machines", "lots") for part in document[parts]}
    name = min({f"foresight{number}" for number in range(len(taken) + 1)} - taken)
    brief = min(family["processing_time"] for family in document["families"])
    end = end if document["horizon"] is None else min(end, document["horizon"])
    document["families"].append({"id": name, "processing_time": brief})
    document["machines"].append({"id": name, "qualifications": [name]})
    release = round(max(end - brief, 0), 3)
    document["lots"].append({"id": name, "family": name, "release": release, "weight": 0})
