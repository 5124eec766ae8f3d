"""The cores and memory that this process may use, within the limits of its control groups."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

THIS_PROCESS = Path("/proc/self")

_caps: list[int] = []  # the bytes that `cap_memory` last set, if it was called


def usable_cores(process: Path = THIS_PROCESS) -> int:
    """The cores that the process may run on, or its CPU quota rounded up if that is less."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for group in _groups(process, "cpu"):
        version_2 = _numbers(group / "cpu.max")
        match version_2 or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"):
            case [quota, period]:
                limits.append(math.ceil(quota / period))
    return min(limits)


def usable_memory(process: Path = THIS_PROCESS) -> int:
    """The machine's memory in bytes, or the process's memory limit if that is less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups(process, "memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
        # Version 1 tells here of a limit on a parent group that the container cannot see.
        inherited = r"^hierarchical_memory_limit (\d+)$"
        limits += map(int, re.findall(inherited, _read(group / "memory.stat"), re.MULTILINE))
    return min(limits)


def cap_memory(megabytes: int) -> None:
    """Tell the solvers that someone will end this process if it takes more."""
    _caps[:] = [megabytes * 2**20]


def spare_memory(process: Path = THIS_PROCESS) -> int:
    """The bytes that the process can still take, within its cap and its limits."""
    _, resident, *_ = [*_numbers(process / "statm"), 0, 0]
    return max(min([usable_memory(process), *_caps]) - resident * os.sysconf("SC_PAGE_SIZE"), 0)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's group and of its parents, since each one's limit applies."""
    for names, group in re.findall(r"^\d+:(.*?):(.*)$", _read(process / "cgroup"), re.MULTILINE):
        is_version_2 = not names
        if is_version_2 or controller in names.split(","):
            for root, mount_point in _mounts(process, None if is_version_2 else controller):
                if Path(group).is_relative_to(root) and ".." not in Path(group).parts:
                    below = Path(group).relative_to(root)
                    yield from (mount_point / folder for folder in (below, *below.parents))


def _mounts(process: Path, controller: str | None) -> Iterator[tuple[Path, Path]]:
    """The top group and the mount point of a version 1 controller, or of version 2 for None."""
    mount = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, point, kind, options in re.findall(mount, _read(process / "mountinfo"), re.MULTILINE):
        if controller in options.split(",") if controller else kind == "cgroup2":
            yield _unescaped(root), _unescaped(point)


def _unescaped(path: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path))


def _numbers(*files: Path) -> list[int]:
    """The positive numbers in the files. "No limit" is written as `max` or -1."""
    words = (word for file in files for word in _read(file).split())
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _read(file: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(file.read_bytes())
    return ""
