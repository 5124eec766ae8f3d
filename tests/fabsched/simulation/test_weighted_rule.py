from fabsched.simulation import LITHOGRAPHY_BAY, Scenario, play, workshop_of


def test_the_weighted_rule_beats_first_come_first_served():
    workshop, scenario = workshop_of(LITHOGRAPHY_BAY), Scenario(days=4, notice=0)
    weighted, plain = (
        play(workshop, scenario, 0, rule) for rule in ("weighted rule", "first come first served")
    )
    assert weighted.cycle_time < plain.cycle_time
    assert weighted.qual_runs < 0.9 * plain.qual_runs
