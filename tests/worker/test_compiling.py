"""A worker gets a helper only when it has to compile, and never leaves one behind."""

import fcntl
import logging
import os
import subprocess

import numba
import psutil
import pytest

import fabsched
from worker import compiling


def helpers():
    children = (c for c in psutil.Process().children() if c.status() != psutil.STATUS_ZOMBIE)
    return [child for child in children if compiling.__name__ in child.cmdline()]


@pytest.fixture
def helpers_during(monkeypatch, caplog, tmp_path):
    """A function that warms up by the given work, and gives the helpers seen at its end."""
    caplog.set_level(logging.INFO, "worker")
    monkeypatch.setattr(compiling, "LOCK", tmp_path / "lock")
    compiling.LOCK.touch()

    def warm_up(work, cores=2, memory=2**32):
        seen = []
        monkeypatch.setattr(compiling, "usable_cores", lambda: cores)
        monkeypatch.setattr(compiling, "spare_memory", lambda: memory)
        monkeypatch.setattr(fabsched, "warm_up", lambda: (work(), seen.extend(helpers())))
        compiling.warm_up()
        return seen

    return warm_up


def compile_twice():
    double = numba.njit(lambda number: 2 * number)
    double(1), double(0.5)


def test_compiling_is_told_once_and_gets_one_helper(helpers_during, caplog):
    [helper] = helpers_during(compile_twice)
    assert not helper.is_running()
    assert caplog.text.count("compiling the solvers") == 1


def test_with_the_code_on_disk_there_is_no_helper(helpers_during, caplog):
    fabsched.warm_up()
    assert helpers_during(fabsched.warm_up) == []
    assert "compiling" not in caplog.text


@pytest.mark.parametrize("limit", [{"cores": 1}, {"memory": 2**29}])
def test_a_small_container_gets_no_helper(helpers_during, limit):
    assert helpers_during(compile_twice, **limit) == []


def test_an_interrupt_ends_the_helper(helpers_during):
    def interrupted():
        compile_twice()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        helpers_during(interrupted)
    assert helpers() == []


def test_a_second_worker_gets_no_helper(helpers_during):
    with compiling.LOCK.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert helpers_during(compile_twice) == []


def test_a_helper_whose_worker_is_gone_compiles_nothing(tmp_path):
    command = [*compiling.PYTHON_MODULE, compiling.__name__]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(command, input=b"", env=variables, check=True, timeout=120)
    assert list(tmp_path.rglob("*.nbc")) == []
