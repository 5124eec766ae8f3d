"""Diffusion's features, and which of them its general methods and its bound support."""

from fabsched.core.features import (
    AVAILABILITY,
    DEDICATION,
    DOWNTIME,
    DUE_DATES,
    HORIZON,
    LOT_PROCESSING_TIMES,
    MACHINES_DOWN,
    RELEASES,
    WEIGHTS,
)

BATCH_SIZES = frozenset({"lots/*/size", "families/*/max_batch_size"})
MINIMUM_BATCHES = frozenset(
    {"families/*/min_batch_size", "families/*/max_batch_wait", "lots/*/short_batch_from"}
)
QUALIFICATIONS = frozenset({"machines/*/qualifications"})

BASIC = HORIZON | MACHINES_DOWN | AVAILABILITY | RELEASES | WEIGHTS | BATCH_SIZES | QUALIFICATIONS
ALL_PAPERS = BASIC | LOT_PROCESSING_TIMES
FAB_RULES = DUE_DATES | DEDICATION | DOWNTIME | MINIMUM_BATCHES

# A new feature joins each of these only once that part handles it.
SEARCH = ALL_PAPERS | FAB_RULES
LEADER_MODEL = ALL_PAPERS | FAB_RULES
BOUND = ALL_PAPERS | FAB_RULES
