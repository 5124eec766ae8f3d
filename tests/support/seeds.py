"""Tests of random cases: a few in `make test`, and several times as many in `make test-long`."""

import inspect
import os
from functools import wraps

import pytest

EFFORT = int(os.environ.get("TEST_EFFORT", "1"))


def over_seeds(count):
    """Call a test with each `seed` in turn, and name the one that fails. They share fixtures."""

    def decorate(test):
        @wraps(test)
        def sweep(**arguments):
            for seed in range(count * EFFORT):
                try:
                    test(seed=seed, **arguments)
                except BaseException as error:
                    error.add_note(f"with seed {seed}")
                    raise

        others = [p for p in inspect.signature(test).parameters.values() if p.name != "seed"]
        sweep.__signature__ = inspect.Signature(others)  # Pytest would look for a fixture.
        return pytest.mark.sweep(sweep)

    return decorate
