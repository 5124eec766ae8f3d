"""A folder that another program writes exports to. It is only ever read."""

import io
import os
import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Self
from zipfile import is_zipfile

QUIET_SECONDS = 3  # A file that has not changed for this long is complete,
UNFINISHED_SECONDS = 10  # or for this long, if it ends in the middle of a line.
_TEMPORARY = re.compile(r"^[.~]|~$|\.(tmp|temp|part|partial|filepart|crdownload)(\.|$)", re.I)


class File(NamedTuple):
    """One version of a file. They sort oldest first."""

    modified: datetime
    name: str
    size: int
    changed_ns: int  # A copy may keep its source's modification time while it is written.

    @classmethod
    def of(cls, name: str, stat: os.stat_result) -> Self:
        return cls(datetime.fromtimestamp(stat.st_mtime, UTC), name, stat.st_size, stat.st_ctime_ns)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._ages: dict[File, tuple[float, float]] = {}  # when each was first and last seen

    def scan(self) -> list[File]:
        """Oldest first, without lock files and temporary ones. Raises OSError."""
        files = []
        with os.scandir(self.path) as entries:
            for entry in entries:
                with suppress(OSError, ValueError):  # It has just gone, or has no usable date.
                    if entry.is_file() and not _TEMPORARY.search(entry.name):
                        files.append(File.of(entry.name, entry.stat()))
        now = time.monotonic()  # The share's own clock may be wrong.
        self._ages = {file: (self._ages.get(file, (now,))[0], now) for file in files}
        return sorted(files)

    def read(self, file: File) -> bytes | None:
        """None while it may still be written. Raises OSError."""
        first, last = self._ages[file]
        if last - first < QUIET_SECONDS:
            return None
        path = self.path / file.name
        with suppress(FileNotFoundError):
            data = path.read_bytes()
            is_same = File.of(file.name, path.stat()) == file
            if is_same and (_has_its_end(data) or last - first >= UNFINISHED_SECONDS):
                return data
        return None


def _has_its_end(data: bytes) -> bool:
    """In UTF-16 a zero byte follows the line break."""
    return data.endswith((b"\n", b"\r", b"\n\0")) or is_zipfile(io.BytesIO(data))
