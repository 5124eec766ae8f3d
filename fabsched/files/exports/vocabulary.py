"""What fabs usually call their files, columns and states. It only ever leads to proposals."""

import re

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
_TIME = r"(at|time|date|datetime|dt|dttm|ts|timestamp)?"
# By field, its headings without case and separators.
_HEADINGS = {
    "lot": rf"(lot|los|job){_ID}",
    "family": rf"(family|recipe|rcp|ppid|rezept){_ID}",
    "machine": rf"(cur|curr|current)?{_MACHINE}{_ID}",
    "reticle": rf"(reticle|ret|mask){_ID}",
    "state": r".*(state|status|stat|zustand|e10)(code|cd|name)?",
    "step": rf"(step|oper|operation|ope){_ID}",
    "weight": r"(lot)?(priority|prio|pri|prty)(class|code|level)?",
    "wafers": r"(cur|current|lot|main)?(wafers?|wfrs?)?(qty|quantity|count|cnt)|wafers",
    "started_at": rf"(trackin|tkin|start|started|runstart|procstart|processstart){_TIME}",
    "arrived_at": rf"(step)?(arrival|arrived|arrive|queuein|queued|queuesince|entry){_TIME}",
    "due": rf"(lot)?due{_TIME}",
    "since": rf"(state|status)?(since|change|changed|lastchange){_TIME}",
    "until": rf"(until|downuntil|eta|(est|expected)(up|end|back)){_TIME}",
    "last_start_at": rf"last(start|run|used?){_TIME}",
}
_RUNNING = "run running processing proc inprocess inproc trackedin started"
_WAITING = "wait waiting queue queued inqueue ready idle"
# The machines' codes are those of SEMI E10. Engineering time is left to the user.
_UP = "up prd prod productive sby standby idle run running available avail"
_DOWN = "down udt sdt nst unscheduleddown scheduleddown nonscheduled pm maintenance repair offline"
_AVAILABILITY = {"up": _UP, "down": _DOWN}
_STATES = {
    "lots": {"running": _RUNNING, "waiting": _WAITING, "held": "hold held onhold"},
    "machines": _AVAILABILITY,
    "reticles": _AVAILABILITY,
}


def section_in(file_name: str) -> Section | None:
    """The section that a word of the name stands for, as in WIP_0600.csv or ToolStatus.xlsx."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", file_name.rpartition(".")[0] or file_name)
    for section, pattern in _FILE_NAMES:
        if any(re.fullmatch(pattern, word.lower()) for word in words):
            return section
    return None


def is_heading_of(field: str, heading: str) -> bool:
    return bool(re.fullmatch(_HEADINGS.get(field, _bare(field)), _bare(heading)))


def state_meant_by(section: str, word: str) -> str | None:
    states = _STATES.get(section, {}).items()
    return next((state for state, words in states if _bare(word) in words.split()), None)


def _bare(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.lower())
