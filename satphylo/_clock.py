"""Deadlines, and the request to stop that a signal makes."""

import math
from time import monotonic


class Clock:
    # For the command line's signal handlers: whether there is work whose best answer is worth
    # waiting for, and whether it was told to stop.
    solving = False
    interrupted = False

    def __init__(self, seconds: float | None) -> None:
        self.start = monotonic()
        self.deadline = math.inf if seconds is None else self.start + min(seconds, 1e9)

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    @property
    def left(self) -> float:
        return max(self.deadline - monotonic(), 0.0)

    def expired(self) -> bool:
        return Clock.interrupted or monotonic() >= self.deadline


class Grace(Clock):
    """A little time for what must still be done after a deadline or a signal."""

    def expired(self) -> bool:
        return monotonic() >= self.deadline


def never() -> bool:
    """The `stop` callback of work that must finish."""
    return False
