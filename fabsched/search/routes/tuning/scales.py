"""The typical sizes from which the driver sets its temperatures."""

import numpy as np

from fabsched.search.routes.arrays import Arrays
from fabsched.search.shared.outliers import magnitude_of
from fabsched.search.shared.scalarisation import Scales

import os
E=lambda k,d: float(os.environ.get(k,d))

def scales_of(data: Arrays, unplaceable_weight: int) -> Scales:
    """`unplaceable_weight` is what every schedule leaves out."""
    steps, setups = data.steps, data.setups
    overheads = [setups.families["setup_time"], setups.cells, data.families["qual_run_time"]]
    overhead = np.concatenate(overheads)
    machines = max(len(np.unique(data.options)), 1)
    return Scales(
        duration=magnitude_of(steps["usual_duration"]),
        overhead=magnitude_of(overhead[overhead > 0]),
        weight=magnitude_of(steps["weight"]),
        omission_cost=magnitude_of(steps["omission_cost"]),
        least_omission_cost=int(steps["omission_cost"].min()),
        lots_per_machine=max(len(steps) / machines, 1),
        items=len(steps),
        cooling_moves=E("PAIRS",200) * len(steps) ** 2,
        steps_a_move=40,
        unplaceable_weight=unplaceable_weight,
        hot_factor=E("HOT",1),
        cold_factor=E("COLD",1),
    )
