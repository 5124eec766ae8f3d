"""Servers that come from the system's packages."""

import os
import shutil

import pytest


def system_program(name, folders=("/usr/sbin",)):
    """Its path, on the PATH or in those folders. If none, the test skips, or fails in CI."""
    path = shutil.which(name) or shutil.which(name, path=os.pathsep.join(map(str, folders)))
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not installed; .ci/run installs it")
    return path
