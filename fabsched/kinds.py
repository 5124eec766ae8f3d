"""The table of workshop kinds."""

from typing import Any

from fabsched.kind import Kind
from fabsched.lithography.instance import LithographyInstance
from fabsched.lithography.kind import LITHOGRAPHY

KINDS: dict[str, Kind[Any]] = {"lithography": LITHOGRAPHY}

Instance = LithographyInstance
