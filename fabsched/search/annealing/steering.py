"""A slope for the makespan, which most moves leave as it is."""

from typing import Any

from fabsched.compiled.decorators import Array
from fabsched.search.annealing.parameters import PARAMETERS
from fabsched.search.shared.scalarisation import Weights


class SteeringByMachineEnds:
    """`Chain.steer` for a chain in which each machine ends by its own sequence."""

    ready_at: Array  # by machine: when it is available and some lot is released

    def steer(self, weights: Weights, target: int, strength: float, is_fresh: bool) -> Weights:
        """Weigh each machine's end, and its time beyond the target."""
        weight = weights.of.makespan * strength
        # A machine that is ready only after the target has no part in reaching it.
        all_ready_at = int(self.ready_at[self.ready_at < target].max(initial=self.ready_at.min()))
        if is_fresh:
            target -= int((1 - PARAMETERS.target_share) * (target - all_ready_at))
            makespan: Any = PARAMETERS.makespan_share * weight  # `Totals` says whole numbers
            weights = weights._replace(of=weights.of._replace(makespan=makespan))
        end, overrun = PARAMETERS.machine_end_share * weight, PARAMETERS.overrun_share * weight
        return weights._replace(
            machine_end=end, earliest_end=all_ready_at, overrun=overrun, target=target
        )
