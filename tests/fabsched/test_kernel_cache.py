"""A damaged cache file is compiled again and replaced."""

import importlib.util
import shutil
import sys
from pathlib import Path

import pytest

SOURCE = """
from fabsched.compiled.decorators import kernel

@kernel
def double(number):
    return 2 * number
"""


def zero_some_code(content):
    start = content.find(b"\x7fELF") + 64
    return content[:start] + bytes(64) + content[start + 64 :]


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "text": lambda content: b"not a pickle",
    "partly zeroed": zero_some_code,
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """A function that gives the kernel as a new process would find it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "doubling.py").write_text(SOURCE)
    spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")

    def load():
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double

    return load


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(load, tmp_path, suffix, damage):
    assert load()(21) == 42
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    recompiled, cached = load(), load()
    assert recompiled(21) == cached(21) == 42
    assert recompiled.stats.cache_misses and not recompiled.stats.cache_hits
    assert cached.stats.cache_hits and not cached.stats.cache_misses


def test_code_for_other_argument_types_is_not_used(load, tmp_path):
    double = load()
    assert (double(1), double(0.25)) == (2, 0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert load()(0.25) == 0.5


def test_a_cache_that_cannot_be_written_stops_nothing(load):
    double = load()
    folder = Path(double.stats.cache_path)
    assert double(21) == 42
    [index] = folder.glob("*.nbi")
    index.unlink()
    index.mkdir()
    assert load()(21) == 42
