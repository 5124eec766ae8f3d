"""What a workshop keeps from a time when the server's clock was fast."""

from datetime import datetime

from fabsched.workshops import Workshop
from fabsched.workshops.clock import CLOCK_SKEW


def corrected(workshop: Workshop, defined_at: datetime, instant: datetime) -> Workshop:
    """The workshop, with the future instants that came from the server's clock moved to `instant`.

    The server stamped none later than `defined_at`. An origin that the client gave stays.
    """
    if defined_at <= instant + CLOCK_SKEW:
        return workshop

    def set_back(stamp: datetime) -> datetime:
        is_wrong = instant < stamp <= defined_at and stamp != workshop.definition.instance.origin
        return instant.replace(microsecond=0) if is_wrong else stamp

    workshop = workshop.model_copy(deep=True)
    workshop.origin = set_back(workshop.origin)
    for machine in workshop.baselines.values():
        machine.at = set_back(machine.at)
        machine.down_since = machine.down_since and set_back(machine.down_since)
        for pair in machine.pairs.values():
            pair.at = set_back(pair.at)
    return workshop
