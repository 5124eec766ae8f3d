"""What a standing workshop knows beyond the lots of its instance."""

from collections.abc import Mapping
from typing import NamedTuple

from fabsched.schema.instance import Family


class Forecast(NamedTuple):
    """Times are in the instance's unit."""

    length: float  # of a future
    freeze: float
    rates: Mapping[str, float]  # by family, the lots that have lately come in a unit of time
    notice: float  # The lots that will be ready sooner than this are known already.
    waited: Mapping[str, float]  # by lot, the time since it was ready
    families: Mapping[str, Family]  # as defined, with the defaults that they give their lots
    may_price: bool  # whether the client has left the objective to the service

    @property
    def decided_until(self) -> float:
        """A machine that is free later is left to later plans. With 180 minutes, it is 30."""
        return self.freeze + self.length / 6

    @property
    def next_plan(self) -> float:
        """About when it is made, which is how long a machine waits."""
        return self.length / 12

    @property
    def least_wait(self) -> float:
        """Of a machine that is free only about then."""
        return self.length / 36
