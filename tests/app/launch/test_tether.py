"""Children that end with their tether, and a Valkey that says why it does not start."""

import tempfile
from contextlib import nullcontext

import psutil
import pytest

from app.jobs.queue import JobQueue
from app.launch import embedded
from app.launch.tether import tethered
from app.settings import SetupError
from tests.app.harness import eventually, is_alive


def sleepers():
    return [p for p in psutil.Process().children(recursive=True) if p.name() == "sleep"]


def test_a_command_ends_with_its_killed_tether_and_starts_again():
    with tethered([["sleep", "600"]]):
        [first] = eventually(sleepers)
        first.parent().kill()
        eventually(lambda: not is_alive(first))
        [second] = eventually(sleepers)
    assert not is_alive(second)


def test_a_temporary_folder_may_be_too_long_for_a_socket(tmp_path, monkeypatch):
    folder = tmp_path / ("x" * 100)
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    with embedded.embedded_queue() as url:
        assert JobQueue(url).is_up()


def test_valkey_is_quoted_when_it_does_not_start(tmp_path, monkeypatch):
    (tmp_path / "valkey.sock").mkdir()
    monkeypatch.setattr(embedded, "_socket_folder", lambda: nullcontext(tmp_path))
    with pytest.raises(SetupError, match="Address already in use"), embedded.embedded_queue():
        pass
