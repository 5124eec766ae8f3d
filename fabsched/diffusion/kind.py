"""Diffusion's entry in the table of kinds."""

from fabsched.core.kind import Kind
from fabsched.core.method import general_methods
from fabsched.diffusion import features
from fabsched.diffusion.bounds import lower_bound
from fabsched.diffusion.builder import DiffusionBuilder
from fabsched.diffusion.instance import DiffusionInstance
from fabsched.diffusion.left_shift import left_shift, left_shift_in_order
from fabsched.diffusion.problem import to_problem
from fabsched.diffusion.published import table
from fabsched.diffusion.reasons import explain_unscheduled
from fabsched.diffusion.repair import repair
from fabsched.diffusion.workshop import DiffusionAdapter

DIFFUSION = Kind(
    instance=DiffusionInstance,
    usual_metrics=["completion_time"],
    to_problem=to_problem,
    builder=DiffusionBuilder,
    left_shift=left_shift,
    left_shift_in_order=left_shift_in_order,
    repair=repair,
    bound=lower_bound,
    bound_supports=features.BOUND,
    explain_unscheduled=explain_unscheduled,
    methods=general_methods("fabsched.diffusion.methods", features.SEARCH, features.LEADER_MODEL)
    | table.METHODS,
    workshop=DiffusionAdapter(),
    warm_up_paths=["fabsched.diffusion.methods:search", "fabsched.diffusion.methods:cp_sat"],
    warm_up_instance={
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 5}, {"id": "b", "processing_time": 3}],
        "machines": [{"id": "m", "capacity": 2}],
        "lots": [
            {"id": n, "family": "ab"[n % 2], "release": 2 * n, "weight": 1 + n % 3}
            for n in range(7)
        ],
    },
)
