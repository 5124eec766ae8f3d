"""Which files of a folder are worth sending, and as which section."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import PurePath
from typing import NamedTuple

from app.cli.watching.folder import File
from fabsched.files.exports.vocabulary import section_in
from fabsched.workshops.mapping import Section

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
LONGEST_BACKLOG = 300  # files of a section: a day of exports five minutes apart
GRACE = timedelta(hours=1)  # by which a section's newest export may precede the workshop


class Selection(NamedTuple):
    wanted: list[tuple[File, Section]]  # oldest first
    skipped: dict[str, list[File]]  # by cause


def select(files: list[File], forced: Section | None, origin: datetime) -> Selection:
    """`files` are oldest first."""
    found = Selection([], defaultdict(list))
    by_section: dict[Section, list[File]] = defaultdict(list)
    for file in files:
        if PurePath(file.name).suffix.lower() not in ENDINGS:
            found.skipped[f"only files that end in {', '.join(ENDINGS)} are read"].append(file)
        elif section := forced or section_in(file.name):
            by_section[section].append(file)
        else:
            cause = "the name has no word such as wip, tools, quals or reticles; see --section"
            found.skipped[cause].append(file)
    for section, own in by_section.items():
        for file, why in _judged(own, section, origin):
            if why:
                found.skipped[why].append(file)
            else:
                found.wanted.append((file, section))
    found.wanted.sort()
    return found


def _judged(files: list[File], section: Section, origin: datetime) -> Iterator[tuple[File, str]]:
    too_early = f"older than the workshop's origin, {origin.isoformat(' ', 'seconds')}"
    by_hand = f"fabsched sync WORKSHOP FILE --section {section}"
    for newer, file in enumerate(files[::-1]):
        if not newer and origin - file.modified > GRACE:
            yield file, f"{too_early}; export it again, or send it as of now with `{by_hand}`"
        elif newer and file.modified < origin:
            yield file, too_early
        elif newer >= LONGEST_BACKLOG:
            yield file, f"only the newest {LONGEST_BACKLOG} tables of a section are looked at"
        else:
            yield file, ""
