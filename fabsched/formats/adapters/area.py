"""An area's fields in a standing workshop."""

from fabsched.formats.adapters.lithography import LithographyAdapter
from fabsched.formats.area import AreaLot


class AreaAdapter(LithographyAdapter):
    """An area's machines have the state of scanners."""

    lot = AreaLot
