"""The constants that tune the driver. Those of the moves are with each search."""

from dataclasses import dataclass

Range = tuple[float, float]  # each cooling draws a value from it, evenly on a logarithmic scale


@dataclass(frozen=True)
class Parameters:
    """Temperatures are shares of the energy of a large step, unless a comment says otherwise."""

    # Scalarisation: how many large steps of a level the least step of the level before is worth.
    usual_level_ratio: float = 12.0
    settled_level_ratio: float = 3.0  # while the earlier levels only need to be held
    highest_level_ratio: float = 60.0
    # The weight of a broken rule, in large steps, and the power by which it rises with the cold.
    violation_weight: Range = (0.04, 0.4)
    lone_violation_weight: float = 0.06  # low, as broken rules lead from one batching to another
    violation_growth: float = 1.5
    # The share of its weight that a miss by a hair is let off, which gives the search a slope.
    near_miss_discount: float = 0.8

    # Where coolings start.
    first_temperature: float = 0.05
    first_settled_temperature: float = 0.035
    last_level_temperature: Range = (0.05, 0.25)
    settled_temperature: Range = (0.02, 0.12)
    earlier_levels_temperature: Range = (0.025, 0.12)
    reheating_temperature: Range = (0.05, 3.0)
    lone_level_reheating_temperature: Range = (0.005, 0.1)  # also while they are settled
    polishing_temperature: Range = (0.003, 0.02)
    mending_temperature: Range = (0.0005, 0.02)
    # Where the earlier levels stop moving, and where coolings end; the last is in least steps.
    freezing_temperature: float = 0.01
    final_temperature: float = 0.7
    # A settled cooling gains little at its cold end, so it passes that sooner; a lone one most so.
    settled_curve: float = 0.3
    lone_curve: float = 0.6
    # Above the highest activity, a settled cooling goes several times as fast. After some moves
    # below the lowest, it ends.
    highest_activity: float = 0.11
    speed_up: float = 5
    lowest_activity: float = 0.0002
    idle_moves_an_item: int = 100

    # How often each sort of cooling is drawn. The rest are for the last level.
    reheating_share: float = 0.25
    earlier_levels_share: float = 0.35
    guided_share: float = 0.5  # of those for the last level: they use penalties too
    settled_share: float = 0.8  # of those, if the earlier levels are settled: they stay cool
    from_best_share: float = 0.2
    outlier_share: float = 0.15
    polishing_share: float = 0.25  # of the budget: at its end, settled coolings warm only the best

    # How long coolings are. A few shorter ones beat a thorough one, unless they get too short.
    coolings_wanted: int = 6
    fewest_settled_coolings: int = 5  # with time for fewer, there is one long one
    least_moves_an_item: int = 15_000
    last_level_length: Range = (0.7, 4.0)  # in usual lengths

    # Most moves leave the makespan as it is. So each machine's end, and its time beyond a target
    # just below the best makespan so far, count for these shares of the makespan's weight.
    machine_end_share: float = 0.14
    overrun_share: float = 0.35
    # A fresh cooling for the makespan aims at this share of the best, and those two terms steer it.
    # The makespan keeps only a share of its weight, as it bars the way between good schedules.
    target_share: float = 0.95
    makespan_share: float = 0.02

    # While a crossover is mended, a setup counts like the tardiness of a lot of such a weight.
    setup_weight: Range = (0.1, 2.0)

    # Guided local search: the rise of a chain's penalties, how often, and for how many lengths.
    penalty_step: Range = (0.1, 0.3)
    moves_a_penalty_step: int = 3000
    guided_lengths: int = 3


PARAMETERS = Parameters()
