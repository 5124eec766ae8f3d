"""Files and folders that commands write: whole, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.cli.streams import fail


def check_destination(label: str, path: Path, source: str) -> None:
    """Refuse now what would otherwise fail after the work, or overwrite its input."""
    with suppress(OSError):
        if path.samefile(source):
            fail(f"{label}: {path} is the request itself")
        if path.suffix.lower() == ".csv" and path.parent.samefile(source):
            fail(f"{label}: {path} would be read as a table of the request; write it elsewhere")
    with (
        _writing(label, path),
        path.open("a") if path.exists() else tempfile.TemporaryFile("w", dir=path.parent),
    ):
        pass


def write_file(label: str, path: Path, content: bytes) -> None:
    """An earlier file stays until the new one is complete."""
    with _writing(label, path):
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        with _drafts_in(target.parent) as drafts:
            draft = drafts / target.name
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def write_tables(label: str, folder: Path, write: Callable[[Path], None]) -> None:
    """Fill a folder with what `write` makes. Its other files stay."""
    with _writing(label, folder):
        if folder.exists() and not folder.is_dir():
            fail(f"{label}: {folder} is a file, not a folder")
        with _drafts_in(folder if folder.exists() else folder.parent) as drafts:
            (draft := drafts / "tables").mkdir()
            write(draft)
            if not folder.exists():
                draft.rename(folder)
                return
            tables = list(draft.iterdir())
            _refuse_other_tables(label, folder, {table.name for table in tables})
            for table in tables:
                table.replace(folder / table.name)


def _refuse_other_tables(label: str, folder: Path, names: set[str]) -> None:
    """They would be read with the new ones, and are not ours to delete."""
    for file in sorted(folder.iterdir()):
        if file.suffix.lower() == ".csv" and (file.name not in names or file.is_dir()):
            fail(f"{label}: {file} is no part of this request; remove it, or use another folder")


@contextmanager
def _drafts_in(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".fabsched-", dir=folder) as drafts:
        yield Path(drafts)


@contextmanager
def _writing(label: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fail(f"{label}: cannot write {path}: {error.strerror}")
