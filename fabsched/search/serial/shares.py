"""How often the search draws each option of a move. One that cannot help a problem gets none."""

import numpy as np

from fabsched.search.serial import aims, moves, picking
from fabsched.search.serial.arrays import Arrays, delay_rate

LARGE = 300  # lots; with more, a place that is drawn at random is nearly always too far away


def shares_of(data: Arrays) -> list[list[float]]:
    """By choice and option, as `moves` numbers them."""
    has_runs = data.families["lots"].max(initial=0) > 1
    has_machines = len(data.machines) > 1
    speeds_differ = any(_differs_by_machine(data, name) for name in ("duration", "time_per_wafer"))
    # With no runs of one family, only the table tells which lots belong side by side.
    table_share = data.has_tables * (1 if has_runs else 8)
    far_share = min(1, LARGE / max(len(data.lots), 1))
    has_lapses = data.counts_lapses and data.pairs["can_lapse"].any()
    makespan_leads = data.rates.makespan > delay_rate(data.rates)
    # Lapses count until the makespan, so a shorter one spares some.
    late_share = 80 if makespan_leads else 25 * has_lapses * (1 - far_share)
    pick = {
        picking.ANY_LOT: 70,
        picking.TO_RENEW: 8 * has_lapses,
        picking.OFF_A_LATE_MACHINE: late_share * has_machines,
    }
    aim = {
        aims.BESIDE_ITS_FAMILY: 15 * has_runs * far_share,
        aims.BESIDE_ITS_FAMILY_SOON: 18 * has_runs,
        aims.AFTER_A_SHORT_SETUP: 5 * table_share * far_share,
        aims.NEARBY: 20,
        aims.ON_ITS_MACHINE: 5,
        aims.ANYWHERE: 14 * has_machines * far_share,
        aims.SAME_TIME: 25 * has_machines,
        aims.SOONER: 4 * (has_machines or data.lots["release"].any()),
        aims.SAME_TIME_BUT_FASTER: 8 * speeds_differ,
        aims.BY_SMITHS_RULE: 12 * speeds_differ,
    }
    shape = {
        moves.ALONE: 50,
        moves.SHORT_BLOCK: 14,
        moves.LONG_BLOCK: 2 + table_share,
        moves.RUN: 27 * has_runs,
        moves.REST_OF_RUN: 10 * has_runs,
    }
    choices = {
        moves.AIM: aim,
        moves.PICK: pick,
        moves.RETURN: {moves.NOTHING: 48, moves.SEGMENT: 48, moves.TAIL: 3 * has_machines},
        moves.TAKEN: shape | {moves.LEAST_SETUP: 6 * table_share},
        moves.GIVEN: shape | {moves.AS_LONG: 25 * has_machines},
    }
    return [[float(own[n]) for n in sorted(own)] for _, own in sorted(choices.items())]


def _differs_by_machine(data: Arrays, field: str) -> bool:
    some = np.zeros(len(data.families), np.int64)
    some[data.pairs["family"]] = data.pairs[field]
    return bool((some[data.pairs["family"]] != data.pairs[field]).any())
