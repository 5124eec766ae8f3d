"""What events have said of reticles, whatever the definition is."""

from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel

from fabsched.workshops.clock import known_end
from fabsched.workshops.events.types import ReticleDown, ReticleEvent, ReticleMoved, ReticleUp


class Start(NamedTuple):
    """When and where a lot started."""

    at: datetime
    machine: str


def latest(*starts: Start | None) -> Start | None:
    """The last of those that are known."""
    return max(filter(None, starts), default=None)


class ReticleFacts(BaseModel):
    """What events have said of a reticle."""

    moved_at: datetime | None = None
    moved_to: str | None = None  # None: the stocker
    last_start: Start | None = None  # of a lot that named it, and no longer runs
    is_down: bool = False
    down_until: datetime | None = None
    up_at: datetime | None = None

    def apply(self, event: ReticleEvent) -> None:
        """Take in the reticle's next event."""
        match event:
            case ReticleMoved():
                self.moved_at, self.moved_to = event.at, event.machine
            case ReticleDown():
                self.is_down, self.down_until = True, known_end(event.until, event.at)
            case ReticleUp():
                self.is_down, self.down_until, self.up_at = False, None, event.at
