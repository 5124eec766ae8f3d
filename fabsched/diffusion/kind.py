"""Diffusion's entry in the table of kinds."""

from fabsched.diffusion.advancing import advance, close_up, retime, with_pacer
from fabsched.diffusion.bounds import lower_bound
from fabsched.diffusion.problem import to_problem
from fabsched.diffusion.published import table
from fabsched.diffusion.reasons import explain_unscheduled
from fabsched.diffusion.rules import replay
from fabsched.diffusion.tighten import tighten
from fabsched.kind import Kind
from fabsched.method import own_methods

DIFFUSION = Kind(
    default_objective=["completion_time"],
    to_problem=to_problem,
    replay=replay,
    tighten=tighten,
    close_up=close_up,
    retime=retime,
    advance=advance,
    with_pacer=with_pacer,
    lower_bound=lower_bound,
    explain_unscheduled=explain_unscheduled,
    qualification_states=lambda problem, schedule: (),
    methods=own_methods("fabsched.diffusion.methods") | table.METHODS,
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
