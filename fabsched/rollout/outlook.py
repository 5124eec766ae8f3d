"""What a standing workshop knows beyond the lots of its instance."""

from collections.abc import Mapping
from typing import NamedTuple

from fabsched.schema.instance import Family


class Outlook(NamedTuple):
    """Times are in the instance's unit."""

    length: float  # of a future
    freeze: float
    rates: Mapping[str, float]  # by family, the lots that have lately come in a unit of time
    notice: float  # The lots that will be ready sooner than this are known already.
    waited: Mapping[str, float]  # by lot, the time since it was ready
    families: Mapping[str, Family]  # as defined, with the defaults that they give their lots
    may_price: bool  # whether the client has left the objective to the service
