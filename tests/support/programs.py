"""Servers that come from the system's packages."""

import os
import shutil

import pytest


def system_program(name):
    """Its path. Without it the test is skipped, or fails if CI is set."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not installed; .ci/run installs it")
    return path
