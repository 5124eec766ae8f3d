"""The published methods for furnaces, and what each can take. Loads no solver."""

from fabsched.methods.table.method import Method, SizeLimit
from fabsched.model.support import BATCH_BASIC, BATCH_PAPERS
from fabsched.published.batch.sizes import intervals_size, positional_size, time_indexed_size

PACKAGE = "fabsched.published.batch"
SOURCE = "Ham, Fowler and Cakici (2017)"
VNS_SOURCE = f"Cakici, Mason, Fowler and Geismar (2013), as summarised by {SOURCE}"

METHODS: dict[str, Method] = {
    "vns-h20": Method(
        f"{PACKAGE}.vns:h20",
        "Variable neighbourhood search that moves lots, then batches",
        supports=BATCH_PAPERS,
        source=VNS_SOURCE,
    ),
    "vns-h22": Method(
        f"{PACKAGE}.vns:h22",
        "Variable neighbourhood search that moves batches, then lots",
        supports=BATCH_PAPERS,
        source=VNS_SOURCE,
    ),
    "positional-mip": Method(
        f"{PACKAGE}.positional:solve",
        "An integer programme that gives each lot a numbered batch of a furnace",
        supports=BATCH_PAPERS,
        source=f"{SOURCE}, MIP-PA",
        is_exact=True,
        size_limit=SizeLimit(positional_size, 30_000, "assignment variables"),
    ),
    "time-indexed-mip": Method(
        f"{PACKAGE}.time_indexed:solve",
        "An integer programme that gives each batch a furnace and a time slot",
        supports=BATCH_BASIC,
        source=f"{SOURCE}, MIP-TI",
        is_exact=True,
        size_limit=SizeLimit(time_indexed_size, 500_000, "terms"),
    ),
    "cp-intervals": Method(
        f"{PACKAGE}.intervals:solve",
        "A constraint programme in which lots align with the states of furnaces",
        supports=BATCH_BASIC,
        source=f"{SOURCE}, CP model",
        is_exact=True,
        size_limit=SizeLimit(intervals_size, 40_000, "constraints"),
    ),
}
