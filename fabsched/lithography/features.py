"""Lithography's features, and which of them its general methods and its bound support."""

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

SETUPS = frozenset({"families/*/setup_time", "initial_setup"})
SETUP_TABLES = frozenset({"families/*/setup_group", "setup_times", "machines/*/setup_times"})
RETICLE_STATE = frozenset({"reticles/*/machine", "reticles/*/available_at"})
RETICLES = RETICLE_STATE | {
    "reticles",
    "reticles/*/down",
    "reticle_transfer_time",
    "families/*/reticles",
    "lots/*/reticles",
}
TIME_THRESHOLDS = frozenset({"families/*/max_idle_time"})
COUNT_THRESHOLDS = frozenset({"families/*/max_idle_lots"})
QUAL_RUNS = frozenset({"families/*/qual_run_time"})
MACHINE_SPEEDS = frozenset({"machines/*/qualifications/*/processing_time"})
UNLIKE_LOTS = RELEASES | WEIGHTS | LOT_PROCESSING_TIMES
# What earlier lots leave behind.
MACHINE_STATE = AVAILABILITY | {
    "machines/*/current_family",
    "machines/*/qualifications/*/idle_time",
    "machines/*/qualifications/*/idle_lots",
    "machines/*/qualifications/*/lapsed",
}

BASIC = HORIZON | MACHINES_DOWN | SETUPS | MACHINE_SPEEDS | MACHINE_STATE
ALL_PAPERS = BASIC | UNLIKE_LOTS | TIME_THRESHOLDS | COUNT_THRESHOLDS | QUAL_RUNS
FAB_RULES = DUE_DATES | DEDICATION | DOWNTIME | SETUP_TABLES

# A new feature joins each of these only once that part handles it.
SEARCH = ALL_PAPERS | FAB_RULES | RETICLES
SLOT_MODEL = ALL_PAPERS | FAB_RULES | RETICLES
BOUND = ALL_PAPERS | FAB_RULES | RETICLES
