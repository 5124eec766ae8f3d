"""The published methods for count thresholds, and what each can take. Loads no solver."""

from fabsched.formats.lithography import LithographyInstance
from fabsched.methods.table.method import Method, Requirement, SizeLimit
from fabsched.model.features import COUNT_THRESHOLDS, QUAL_RUNS, WEIGHTS
from fabsched.model.problem import Problem
from fabsched.model.support import SERIAL_BASIC
from fabsched.published.serial.shift import most_lots, targets_of
from fabsched.schema.instance import Faults

SOURCE = "Cai, Kutanoglu, Hasenbein and Qin (2009)"
FEATURES = SERIAL_BASIC | WEIGHTS | COUNT_THRESHOLDS | QUAL_RUNS


def _other_than_one_machine(instance: LithographyInstance) -> Faults:
    if len(instance.machines) != 1:
        yield ("machines",), f"there are {len(instance.machines)}"


def _family_lot_pairs(problem: Problem) -> int:
    return len(targets_of(problem)) * len(problem.operations)


def _programme_terms(problem: Problem) -> int:
    """Each family at each position has three variables, and looks back over its threshold."""
    targets = targets_of(problem)
    positions = most_lots(problem, targets)
    return positions * sum(
        10 + (min(target.threshold, positions) if target.head_start < positions else 0)
        for target in targets
    )


ONE_MACHINE = Requirement("exactly one machine", _other_than_one_machine)

METHODS: dict[str, Method] = {
    "qual-run-blocks": Method(
        "fabsched.published.serial.qual_run_blocks:solve",
        "Some families take turns to avoid qual-runs, and the rest follow whole",
        source=f"{SOURCE}, section 6",
        supports=FEATURES,
        requirements=[ONE_MACHINE],
        size_limit=SizeLimit(_family_lot_pairs, 2_000_000, "pairs of family and lot"),
    ),
    "qual-run-ip": Method(
        "fabsched.published.serial.qual_run_ip:solve",
        "A goal programme over positions: most lots first, then least overhead",
        source=f"{SOURCE}, section 3",
        is_exact=True,
        supports=FEATURES,
        requirements=[ONE_MACHINE],
        size_limit=SizeLimit(_programme_terms, 100_000, "terms"),
    ),
}
