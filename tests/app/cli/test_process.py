"""What only a real process shows: signals, terminals, pipes and imports."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

from fabsched import check
from fabsched.generate.lithography import fab
from tests.app.harness import FABSCHED, START_PATIENCE, environment
from tests.fabsched.bays import bay, rows


@contextmanager
def on_a_terminal(*arguments):
    """A command whose standard error is a terminal, and a function that waits for text there."""
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [FABSCHED, *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment(TERM="xterm"),
    )
    os.close(terminal)

    def wait_for(text):
        shown = b""
        while text not in shown:
            assert select.select([screen], [], [], START_PATIENCE)[0], shown
            shown += os.read(screen, 4096)

    with process:
        try:
            yield process, wait_for
        finally:
            process.kill()
            os.close(screen)


def saved(folder, name, document):
    (folder / name).write_text(json.dumps(document))
    return folder / name


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    request = fab(80, 4, 12)
    file = saved(tmp_path, "request.json", request)
    with on_a_terminal("solve", file, "--time-limit", "600", "--json") as (process, wait_for):
        wait_for(b"score [0, ")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 130
    assert len(result["schedule"]) == 80
    assert check(request["instance"], result["schedule"]).valid


def test_ctrl_c_does_not_wait_for_kernels_to_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    file = saved(tmp_path, "request.json", fab(80, 4, 12))
    with on_a_terminal("solve", file) as (process, wait_for):
        wait_for(b"compiling")
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == b""
    assert process.returncode == -signal.SIGINT


def test_simulate_says_that_it_is_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with on_a_terminal("simulate") as (process, wait_for):
        wait_for(b"compiling")
        assert process.poll() is None


def test_a_closed_pipe_ends_the_command_quietly():
    command = [FABSCHED, "generate", "fab", "--lots", "5000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_ids_that_the_terminal_cannot_show_are_spelled_out(tmp_path):
    request = saved(tmp_path, "request.json", {"instance": bay()})
    schedule = saved(tmp_path, "schedule.json", rows({"露": 0}))
    run = subprocess.run(
        [FABSCHED, "check", request, schedule],
        capture_output=True,
        env=environment(PYTHONIOENCODING="ascii"),
    )
    assert rb"\u9732 is not a lot" in run.stdout
    assert (run.returncode, run.stderr) == (1, b"")


def test_help_loads_no_solver_and_no_server():
    command = [sys.executable, "-X", "importtime", FABSCHED, "--help"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "ortools", "fastapi", "sqlalchemy"}
