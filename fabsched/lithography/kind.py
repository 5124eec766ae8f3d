"""Lithography's entry in the table of kinds."""

from fabsched.core.kind import Kind
from fabsched.core.method import general_methods
from fabsched.lithography import features
from fabsched.lithography.bounds import lower_bound
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.foresight import with_foresight
from fabsched.lithography.instance import LithographyInstance
from fabsched.lithography.left_shift import left_shift
from fabsched.lithography.problem import to_problem
from fabsched.lithography.published import count_threshold_table, time_threshold_table
from fabsched.lithography.reasons import explain_unscheduled
from fabsched.lithography.repair import repair
from fabsched.lithography.workshop import LithographyAdapter

LITHOGRAPHY = Kind(
    instance=LithographyInstance,
    usual_metrics=["disqualifications", "completion_time"],
    to_problem=to_problem,
    builder=LithographyBuilder,
    left_shift=left_shift,
    left_shift_in_order=left_shift,
    repair=repair,
    bound=lower_bound,
    bound_supports=features.BOUND,
    explain_unscheduled=explain_unscheduled,
    with_foresight=with_foresight,
    methods=general_methods("fabsched.lithography.methods", features.SEARCH, features.SLOT_MODEL)
    | time_threshold_table.METHODS
    | count_threshold_table.METHODS,
    workshop=LithographyAdapter(),
    warm_up_paths=[
        "fabsched.lithography.methods:search",
        "fabsched.lithography.methods:cp_sat",
        "fabsched.lithography.exact.branch_and_price:prove",
    ],
    warm_up_instance={
        "kind": "lithography",
        "families": [
            {"id": "a", "processing_time": 2, "setup_time": 1, "max_idle_time": 6, "lot_count": 2},
            {"id": "b", "processing_time": 3, "setup_time": 1, "max_idle_time": 6, "lot_count": 2},
        ],
        "machines": [{"id": "m", "qualifications": ["a", "b"]}],
    },
)
