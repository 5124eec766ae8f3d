"""A comparison in words, for the terminal and the report alike."""

from collections.abc import Iterator

from app.cli.display import table_of
from app.cli.simulating.comparison import Comparison
from fabsched.simulation import PolicyMetrics
from fabsched.simulation.draws import TIME_TO_FAILURE, TIME_TO_REPAIR
from fabsched.simulation.playing import FIRST_COME, is_area
from fabsched.workshops import Workshop

LATENESS = ("late_lots", "queue_time_breaches", "tardiness_p99")
OF_AREAS = ("queue_time_overrun", "moves")
OF_LAPSES = ("disqualifications", "qual_runs", "lapsed_at_end")


def columns_of(workshop: Workshop, *, with_dates: bool) -> list[str]:
    """The metrics that mean something here."""
    hidden = dict.fromkeys(LATENESS, not with_dates) | {"reticle_moves": not workshop.reticles}
    if is_area(workshop.definition):
        thresholds = map(workshop.kind.adapter.thresholds, workshop.families.values())
        hidden |= dict.fromkeys(OF_LAPSES, all(own == (None, None) for own in thresholds))
        hidden |= {"queue_time_breaches": False, "tardiness": not with_dates}
    else:
        hidden |= dict.fromkeys(OF_AREAS, True)
    return [name for name in PolicyMetrics.model_fields if not hidden.get(name)]


def lines_of(comparison: Comparison, columns: list[str], workshop: Workshop) -> Iterator[str]:
    rows = [
        [policy, *(round(getattr(metrics, n), 2 if n == "utilisation" else 1) for n in columns)]
        for policy, metrics in comparison.means.items()
    ]
    yield from table_of(["policy", *columns], rows)
    seeds = len(comparison.by_seed[FIRST_COME])
    basis = "one replay" if comparison.history else f"means of {seeds} seed{'s' * (seeds > 1)}"
    yield f"{basis}; times in {comparison.time_unit}"
    yield from assumptions(comparison, workshop)
    if check := replay_check(comparison):
        yield from ("", check)


def assumptions(comparison: Comparison, workshop: Workshop) -> Iterator[str]:
    scenario, history = comparison.scenario, comparison.history
    if history:
        period = f"{history.start:%Y-%m-%d %H:%M} to {history.end:%Y-%m-%d %H:%M %Z}"
        used = f"{history.visits:,} of the history's {history.rows:,} rows"
        yield f"{used} are replayed, from {period}, with {history.outages:,} outages."
        yield "No policy knows a real duration or an outage ahead. No lot is ever on hold."
        order = "before" if history.setups_included else "after"
        yield f"A start comes {order} its setup or qual-run. As run has those that the rules imply."
        if history.is_inferred:
            yield "The workshop is inferred from the history, so its figures are estimates."
    else:
        noise = f"process times that vary by {scenario.noise:.0%}"
        days = f"{scenario.days:g} day{'s' * (scenario.days != 1)}"
        yield f"{days} of random arrivals at a load of {scenario.load:g}, with {noise}."
        up, down = (time.total_seconds() / 3600 for time in (TIME_TO_FAILURE, TIME_TO_REPAIR))
        yield f"On average, a machine fails every {up:g} hours, for {down:g} hours."
    notice = f"{scenario.notice:g} minutes' notice" if scenario.notice else "no notice"
    definition, setting = workshop.definition, "foresight"
    if is_area(definition):
        setting = "queue_time_margin"
    plans = f"every {scenario.every:g} minutes, with {setting} {getattr(definition, setting):g}"
    yield f"Lots come with {notice}. Re-solving plans {plans}."
    if is_area(definition):
        yield "A cycle time spans a lot's whole route. The capped rule's cap is set with hindsight."


def replay_check(comparison: Comparison) -> str | None:
    if (check := comparison.replay_check) is None:
        return None
    return (
        f"Replayed under {FIRST_COME}, the cycle time is {check.replayed:.1f} against "
        f"{check.as_run:.1f} as run ({check.difference:+.1%}), which is "
        f"{'far off' if check.is_far_off else 'close'}."
    )


def doubts(comparison: Comparison) -> Iterator[str]:
    """Reasons not to trust a replay."""
    if (check := comparison.replay_check) is None:
        return
    if check.is_far_off:
        yield (
            f"the replay under {FIRST_COME} is far off as run ({check.difference:+.0%}). Either "
            "the fab follows another rule, or the replay lacks its thresholds, setups, downtime or "
            f"holds. Judge re-solving against {FIRST_COME}, and not against as run"
        )
    for policy, metrics in comparison.means.items():
        if left := metrics.unfinished:
            yield f"{policy} leaves {left:g} of the lots unfinished, and they count to its end"
