"""Limits, read from files laid out as Linux lays them out."""

import os

import pytest

from fabsched.run.container import usable_cores, usable_memory

MIB = 2**20
MACHINE_MEMORY = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)


def process_in(folder, version, group, files, top="/"):
    """A stand-in for /proc/self, in `group`, where the mount shows the groups below `top`."""
    mount_point = folder / "control groups"
    for name, text in files.items():
        (mount_point / name).parent.mkdir(parents=True, exist_ok=True)
        (mount_point / name).write_text(f"{text}\n")
    membership, filesystem = {
        1: (f"5:cpuset:/other\n4:cpu,cpuacct,memory:{group}", "cgroup x rw,cpu,cpuacct,memory"),
        2: (f"0::{group}", "cgroup2 cgroup2 rw,nsdelegate"),
    }[version]
    escaped = str(mount_point).replace(" ", r"\040")
    (folder / "cgroup").write_text(f"{membership}\n")
    (folder / "mountinfo").write_text(f"33 32 0:30 {top} {escaped} rw shared:9 - {filesystem}\n")
    return folder


def limits(version, folder, cores, memory):
    quota = cores and int(cores * 100_000)
    if version == 2:
        files = {"cpu.max": f"{quota or 'max'} 100000", "memory.max": memory or "max"}
    else:
        files = {"cpu.cfs_quota_us": quota or -1, "cpu.cfs_period_us": 100_000}
        files["memory.limit_in_bytes"] = memory or 2**63 - 4096
    return {f"{folder}/{name}": text for name, text in files.items()}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("group", "top", "groups", "expected"),
    [
        ("/", "/", [(".", 2, MIB)], (2, MIB)),
        ("/", "/", [(".", 0.1, None)], (1, MACHINE_MEMORY)),
        ("/", "/", [(".", 2.5, None)], (3, MACHINE_MEMORY)),
        ("/", "/", [(".", 64, 2**60)], (16, MACHINE_MEMORY)),
        ("/", "/", [(".", None, None)], (16, MACHINE_MEMORY)),
        ("/pod/a:b", "/", [("pod", 3, 2 * MIB), ("pod/a:b", 4, MIB)], (3, MIB)),
        ("/pod/a", "/", [("pod", 3, MIB), ("pod/a", None, None), ("pod/b", 1, 1)], (3, MIB)),
        ("/docker/1", "/docker/1", [(".", 2, MIB)], (2, MIB)),
        ("/docker/1/a", "/docker/1", [(".", 4, MIB), ("a", 2, None)], (2, MIB)),
        ("/../elsewhere", "/", [(".", 2, MIB)], (16, MACHINE_MEMORY)),
    ],
)
def test_the_tightest_limit_holds(tmp_path, version, group, top, groups, expected):
    files = {name: text for each in groups for name, text in limits(version, *each).items()}
    process = process_in(tmp_path, version, group, files, top)
    assert (usable_cores(process), usable_memory(process)) == expected


def test_a_hidden_parent_limits_memory(tmp_path):
    files = {"memory.stat": f"cache 0\nhierarchical_memory_limit {MIB}"}
    assert usable_memory(process_in(tmp_path, 1, "/", files)) == MIB


def test_missing_or_unreadable_limits_leave_the_whole_machine(tmp_path):
    assert (usable_cores(tmp_path), usable_memory(tmp_path)) == (16, MACHINE_MEMORY)
    process = process_in(tmp_path, 2, "/", {"cpu.max": "5 0", "memory.max": ""})
    assert (usable_cores(process), usable_memory(process)) == (16, MACHINE_MEMORY)
