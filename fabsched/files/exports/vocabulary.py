"""What fabs usually call their files, columns and states. It only ever leads to proposals."""

import re
from collections.abc import Iterable

from fabsched.workshops.mapping import Section

# The first that fits decides, so that "reticle_status" and "tool_quals" are not taken for tools.
_FILE_NAMES: list[tuple[Section, str]] = [
    ("qualifications", r"qual(ification)?s?"),
    ("reticles", r"(reticle|mask)s?"),
    ("lots", r"lots?|wip"),
    ("machines", r"(machine|tool|equipment|eqp)s?"),
]
_ID = r"(id|no|nr|num|number|name|code)?"
_MACHINE = r"(machine|tool|eqp?|eqpt|equip|equipment|resource|entity|anlage)"
_TIME = r"(at|time|date|datetime|dt|dttm|ts|timestamp|zeit)?"
_PRESENT = r"(cur|curr|current|lot|wip|main)?"
# By field, its headings without case, separators and remarks in brackets.
_HEADINGS = {
    "lot": rf"(lot|los|job|container){_ID}",
    "family": rf"(family|recipe|rcp|ppid|rezept){_ID}",
    "machine": rf"{_MACHINE}{_ID}",
    "reticle": rf"(reticle|ret|mask){_ID}",
    "state": r".*(state|status|stat|zustand|e10)(code|cd|name)?",
    "step": rf"(step|oper|operation|ope){_ID}",
    "route": rf"(route|routing|flow|processflow|processplan|arbeitsplan){_ID}",
    "finished": rf"finished{_TIME}|(last)?(trackout|trkout|tkout|moveout){_TIME}",
    "weight": r"(priority|priorität|prio|pri|prty)(class|cls|code|cd|level)?",
    "wafers": r"(wafers?|wfrs?)?(qty|quantity|count|cnt)|wafers",
    "started_at": rf"(trackin|trkin|tkin|movein|(run|proc(ess)?)start){_TIME}"
    "|start(ed)?(at|time|zeit)?",
    "arrived_at": rf"(step)?(arrival|arrived|arrive|queuein|queued|queuesince|entry){_TIME}"
    f"|stepin{_TIME}",
    "due": rf"(due|commit){_TIME}",
    "since": rf"(last)?(state|status|down)?(since|change|changed){_TIME}|(state|status)time",
    "until": rf"(until|downuntil|eta|(est|expected)(up|end|back)){_TIME}",
    "last_start_at": rf"last(start|run|used?){_TIME}",
}
_RUNNING = "run running processing proc inprocess inproc trackedin started"
_WAITING = "wait waiting queue queued inqueue ready idle"
# The machines' codes are those of SEMI E10. Engineering time is left to the user.
_UP = "up prd prod productive sby standby idle run running available avail"
_DOWN = (
    "down udt sdt nst unscheduleddown unscheddown scheduleddown scheddown nonscheduled "
    "pm maintenance repair offline"
)
_AVAILABILITY = {"up": _UP, "down": _DOWN}
_STATES = {
    "lots": {"running": _RUNNING, "waiting": _WAITING, "held": "hold held onhold"},
    "machines": _AVAILABILITY,
    "reticles": _AVAILABILITY,
}


def section_in(file_name: str) -> Section | None:
    """The section that a word of the name stands for, as in WIP_0600.csv or ToolStatus.xlsx."""
    words = _words_of(file_name.rpartition(".")[0] or file_name)
    for section, pattern in _FILE_NAMES:
        if any(re.fullmatch(pattern, word) for word in words):
            return section
    return None


def is_heading_of(field: str, heading: str) -> bool:
    pattern = f"{_PRESENT}({_HEADINGS.get(field, _bare(field))})"
    return bool(re.fullmatch(pattern, _bare(re.split(r"[(\[]", heading)[0])))


def is_lookalike(section: str, heading: str) -> bool:
    """Whether its values would mislead, as those of PREV_EQP do, or TOOL_STATE in a lot's row."""
    if section != "machines" and re.fullmatch(_MACHINE + _HEADINGS["state"], _bare(heading)):
        return True
    return not {"prev", "previous", "next", "sub"}.isdisjoint(_words_of(heading))


def state_meant_by(section: str, word: str) -> str | None:
    states = _STATES.get(section, {}).items()
    return next((state for state, words in states if _bare(word) in words.split()), None)


def proposed_states(section: str, values: Iterable[str]) -> dict[str, str]:
    """A value such as "Hold - Eng" goes by its first word, unless another says otherwise."""
    proposed = {}
    for value in values:
        parts = [state_meant_by(section, word) for word in _words_of(value)]
        by_parts = parts[0] if len(set(filter(None, parts))) == 1 else None
        if state := state_meant_by(section, value) or by_parts:
            proposed[value] = state
    return proposed


def _words_of(text: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", text)]


def _bare(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.lower())
