"""Field types that take input as tools really write it, and refuse what is ambiguous."""

from fabsched.schema.fields.amounts import (
    LARGEST_NUMBER,
    Count,
    Duration,
    Measure,
    Point,
    SignedPoint,
    Size,
    Time,
    Weight,
    read_number,
    read_whole_number,
    thousandths,
)
from fabsched.schema.fields.instants import Instant, read_timestamp
from fabsched.schema.fields.model import MOST_FAULTS, Model, refuse
from fabsched.schema.fields.text import (
    DEEPEST_METADATA,
    LONGEST_ID,
    Id,
    Label,
    Metadata,
    WrittenNumber,
    keyword,
    read_text,
)
from fabsched.schema.fields.zones import ZoneName, read_in_zone, zone_named

__all__ = [
    "DEEPEST_METADATA",
    "LARGEST_NUMBER",
    "LONGEST_ID",
    "MOST_FAULTS",
    "Count",
    "Duration",
    "Id",
    "Instant",
    "Label",
    "Measure",
    "Metadata",
    "Model",
    "Point",
    "SignedPoint",
    "Size",
    "Time",
    "Weight",
    "WrittenNumber",
    "ZoneName",
    "keyword",
    "read_in_zone",
    "read_number",
    "read_text",
    "read_timestamp",
    "read_whole_number",
    "refuse",
    "thousandths",
    "zone_named",
]
