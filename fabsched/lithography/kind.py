"""Lithography's entry in the table of kinds."""

from fabsched.kind import Kind
from fabsched.lithography.advancing import advance, retime, with_pacer
from fabsched.lithography.bounds import lower_bound
from fabsched.lithography.problem import to_problem
from fabsched.lithography.published import count_threshold_table, time_threshold_table
from fabsched.lithography.reasons import explain_unscheduled
from fabsched.lithography.rules import qualification_states, replay
from fabsched.lithography.tighten import tighten
from fabsched.method import own_methods

LITHOGRAPHY = Kind(
    default_objective=["disqualifications", "completion_time"],
    to_problem=to_problem,
    replay=replay,
    tighten=tighten,
    close_up=tighten,
    retime=retime,
    advance=advance,
    with_pacer=with_pacer,
    lower_bound=lower_bound,
    explain_unscheduled=explain_unscheduled,
    qualification_states=qualification_states,
    methods=own_methods("fabsched.lithography.methods")
    | time_threshold_table.METHODS
    | count_threshold_table.METHODS,
    warm_up_instance={
        "kind": "lithography",
        "families": [
            {"id": "a", "processing_time": 2, "setup_time": 1, "max_idle_time": 6, "lot_count": 2},
            {"id": "b", "processing_time": 3, "setup_time": 1, "max_idle_time": 6, "lot_count": 2},
        ],
        "machines": [{"id": "m", "qualifications": ["a", "b"]}],
    },
)
