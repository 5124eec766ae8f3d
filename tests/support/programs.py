"""Programs that come from the system's packages."""

import os
import shutil

import pytest


def system_program(name, folders=("/usr/sbin",), other_names=()):
    """Its path, on the PATH or in those folders. If none, the test skips, or fails in CI."""
    places = os.pathsep.join([os.environ.get("PATH", ""), *map(str, folders)])
    path = next(filter(None, (shutil.which(n, path=places) for n in (name, *other_names))), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not installed; .ci/run installs it")
    return path
