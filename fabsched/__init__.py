"""Schedules for semiconductor workshops. The names in `__all__` are the public interface."""

from fabsched.api.one_off import solve
from fabsched.api.request import CheckRequest, Request
from fabsched.api.solving import Progress, check
from fabsched.api.warming_up import warm_up
from fabsched.errors import Fault, InputError
from fabsched.files.sources import read
from fabsched.formats.area import AreaInstance
from fabsched.formats.diffusion import DiffusionInstance
from fabsched.formats.lithography import LithographyInstance
from fabsched.schema.options import Options
from fabsched.schema.result import CheckReport, Result

__version__ = "0.3.0"

__all__ = [
    "AreaInstance",
    "CheckReport",
    "CheckRequest",
    "DiffusionInstance",
    "Fault",
    "InputError",
    "LithographyInstance",
    "Options",
    "Progress",
    "Request",
    "Result",
    "check",
    "read",
    "solve",
    "warm_up",
]
