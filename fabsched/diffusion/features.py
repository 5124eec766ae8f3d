"""Diffusion's features, and which of them its general methods and its bound support."""

from fabsched.core.features import AVAILABILITY, HORIZON, LOT_PROCESSING_TIMES, RELEASES, WEIGHTS

BATCH_SIZES = frozenset({"lots/*/size", "families/*/max_batch_size"})
QUALIFICATIONS = frozenset({"machines/*/qualifications"})

BASIC = HORIZON | AVAILABILITY | RELEASES | WEIGHTS | BATCH_SIZES | QUALIFICATIONS
ALL_PAPERS = BASIC | LOT_PROCESSING_TIMES

# Add a new feature to each of these once that part has been taught it.
SEARCH = ALL_PAPERS
LEADER_MODEL = ALL_PAPERS
BOUND = ALL_PAPERS
