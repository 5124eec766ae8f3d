"""Runs a test once for each kind, with its module of tiny requests and their optima."""

import pytest

from tests.support import tiny_bays, tiny_furnaces

every_kind = pytest.mark.parametrize(
    "tiny", [tiny_bays, tiny_furnaces], ids=["lithography", "diffusion"]
)
