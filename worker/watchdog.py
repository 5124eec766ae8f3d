"""When a worker must kill its horse, and what that means for the job."""

import math
import mmap
import time
from pathlib import Path

from app.jobs.endings import Ending, Overran


class Watchdog:
    """Watches from outside the horse, where no native solver call can block it."""

    def __init__(self, memory_limit_mb: int) -> None:
        self.verdict: Ending | None = None
        self._memory_limit_mb = memory_limit_mb
        self._deadline = math.inf
        self._ending_at_deadline: Ending | None = None

    def allow(self, seconds: float, then: Ending) -> None:
        """Set a deadline. Of several, the earliest counts."""
        if (deadline := time.monotonic() + seconds) < self._deadline:
            self._deadline, self._ending_at_deadline = deadline, then

    def condemns(self, pid: int) -> bool:
        if self.verdict is None:
            if time.monotonic() > self._deadline:
                self.verdict = self._ending_at_deadline
            elif _resident_mb(pid) > self._memory_limit_mb:
                self.verdict = Overran.memory(self._memory_limit_mb)
        return self.verdict is not None


def _resident_mb(pid: int) -> float:
    """Zero for a process that has ended, and on a system without /proc."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    except OSError:
        return 0
    return pages * mmap.PAGESIZE / 2**20
