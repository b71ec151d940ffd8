"""Deadlines, and the request to stop that a signal makes."""

import math
from time import monotonic


class Clock:
    interrupted = False  # The command line's signal handlers set this for the whole process.

    def __init__(self, seconds: float | None, start: float | None = None) -> None:
        self.start = monotonic() if start is None else start
        self.deadline = math.inf if seconds is None else self.start + min(seconds, 1e9)

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    @property
    def left(self) -> float:
        return max(self.deadline - monotonic(), 0.0)

    def expired(self) -> bool:
        return Clock.interrupted or monotonic() >= self.deadline


def never() -> bool:
    """The `stop` callback of work that must finish."""
    return False
