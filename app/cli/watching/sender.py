"""Sends each export that appears in a folder once. What was sent, the service remembers."""

import time
from collections import Counter, defaultdict
from datetime import datetime
from http import HTTPStatus
from typing import NoReturn

from pydantic import BaseModel

from app.cli.client import CallError, call
from app.cli.streams import fail, warn, write_lines
from app.cli.tables import counted, table_url
from app.cli.watching.folder import QUIET_SECONDS, UNFINISHED_SECONDS, File, Folder
from app.cli.watching.selection import select
from app.http.limits import MAX_BODY
from app.workshops.file_marks import file_mark
from app.workshops.models import TableList, TableReceipt
from fabsched.workshops.mapping import Section

PAUSE = 1  # seconds between looks
MOST_NAMED = 5  # files in one message, and messages about one file
MOST_CRASHES = 30  # answers of 500 to one file, which must not hold up the later ones for ever
MOST_UNSETTLED = 20  # versions of a file in a row that could not be sent, before that is said
_FILES_FAULT = {400, 409, 413, 415, 422}
_SETUPS_FAULT = {200, 401, 403, 404}


class _Version(BaseModel):
    origin: datetime
    updated_at: datetime


class Sender:
    def __init__(
        self, folder: Folder, address: str, section: Section | None, *, allow_empty: bool
    ) -> None:
        self._folder, self._address = folder, address
        self._section, self._allow_empty = section, allow_empty
        self._version: _Version | None = None
        self._marks: set[str] = set()  # of the files that the service has
        self._done: set[File] = set()  # sent or refused, under this version of the definition
        self._overtaken: set[File] = set()
        self._said: dict[File, str] = {}
        self._crashes: Counter[File] = Counter()
        self._unsettled: dict[str, set[File]] = defaultdict(set)  # by name, since it was last read
        self._trouble: str | None = None

    def run(self) -> NoReturn:
        while True:
            self.look()
            time.sleep(PAUSE)

    def look(self) -> None:
        """Send what is ready. Trouble is reported when it begins and when it ends."""
        try:
            self._send_all(self._folder.scan())
        except OSError as error:
            self._note_trouble("folder", f"cannot read {self._folder.path}: {error.strerror}")
        except CallError as error:
            is_setup = error.status in _SETUPS_FAULT
            if is_setup and self._version is None:
                fail(error.detail)
            self._note_trouble("setup" if is_setup else "service", error.detail)
        else:
            if self._trouble:
                write_lines(["working again"])
            self._trouble = None

    def _note_trouble(self, source: str, cause: str) -> None:
        if source != self._trouble:
            warn(f"{cause}; trying again until it works")
        self._trouble = source

    def _send_all(self, files: list[File]) -> None:
        wanted, skipped = select(files, self._section, self._refresh().origin)
        for cause, some in skipped.items():
            if new := [f for f in some if f not in self._said and f not in self._done]:
                warn(f"skipped {_names(new)}: {cause}")
                self._said |= dict.fromkeys(new, cause)
        unfinished: set[Section] = set()  # A section's files go in order.
        known = []
        for file, section in wanted:
            if file in self._done or file in self._overtaken or section in unfinished:
                continue
            try:
                data = self._read(file)
            except OSError as error:  # Its writer may hold a lock, so it is tried again.
                self._say(file, f"cannot read it: {error.strerror}")
                continue
            if data is None:
                unfinished.add(section)
                self._note_unsettled(file)
                continue
            self._unsettled.pop(file.name, None)
            if (mark := file_mark(section, file.modified, data)) in self._marks:
                known += [file] * (file not in self._said)
                self._said[file] = ""
            elif receipt := self._send(file, section, data):
                self._marks.add(mark)
                if receipt.at < file.modified:  # Older ones could only be dated after this one.
                    self._overtaken |= {f for f, s in wanted if s == section and f < file}
            self._done.add(file)
        if known:
            write_lines([f"{_names(known)}: sent before"])
        if present := set(files):  # A share that is not mounted looks empty.
            self._done &= present
            self._overtaken &= present
            self._said = {file: said for file, said in self._said.items() if file in present}
            for name in self._unsettled.keys() - {file.name for file in files}:
                del self._unsettled[name]

    def _note_unsettled(self, file: File) -> None:
        versions = self._unsettled[file.name]
        if len(versions) < MOST_UNSETTLED:
            versions.add(file)
            if len(versions) == MOST_UNSETTLED:
                warn(
                    f"{file.name} keeps changing, and is not sent until it rests for "
                    f"{QUIET_SECONDS} seconds, or {UNFINISHED_SECONDS} with no last line break; "
                    "export it less often, or under a new name each time"
                )

    def _refresh(self) -> _Version:
        """After trouble, the service may have stored a file without being able to say so."""
        version = call(_Version, self._address)
        if version != self._version or self._trouble:
            ids = call(TableList, f"{self._address}/tables").events
            self._marks = {one.rpartition("-")[2] for one in ids}
        if version != self._version:
            self._version, self._done = version, set()
        return version

    def _read(self, file: File) -> bytes | None:
        if file.size > MAX_BODY:
            raise OSError(0, f"it is over the limit of {MAX_BODY // 2**20} MiB")
        return self._folder.read(file)

    def _send(self, file: File, section: Section, data: bytes) -> TableReceipt | None:
        modified = file.modified.isoformat()
        url = table_url(self._address, section, file.name, self._allow_empty, modified=modified)
        try:
            receipt = call(TableReceipt, url, data)
        except CallError as error:
            if error.status == HTTPStatus.INTERNAL_SERVER_ERROR:
                self._crashes[file] += 1
            if error.status not in _FILES_FAULT and self._crashes[file] < MOST_CRASHES:
                raise
            causes = [fault.detail for fault in error.faults] or [error.detail]
            self._say(file, "; ".join(_first(causes)))
            return None
        line = f"{file.name}: {counted(receipt, section)} as of "
        line += receipt.at.astimezone().isoformat(" ", "seconds")
        line += f", {receipt.rows_skipped:,} skipped" * bool(receipt.rows_skipped)
        line += " (the file is dated later than that)" * (receipt.at < file.modified)
        write_lines([line])
        rows = [one.detail for one in receipt.warnings if one.code == "row_skipped"]
        warn(*_first(rows), *(one.detail for one in receipt.warnings if one.code != "row_skipped"))
        self._said[file] = ""
        return receipt

    def _say(self, file: File, cause: str) -> None:
        if self._said.get(file) != cause:
            self._said[file] = cause
            warn(f"skipped {file.name}: {cause}")


def _names(files: list[File]) -> str:
    return ", ".join(_first([file.name for file in files]))


def _first(items: list[str]) -> list[str]:
    more = len(items) - MOST_NAMED
    return items[:MOST_NAMED] + [f"and {more:,} more"] * (more > 0)
