"""When to stop. Each solve has a deadline of its own, which a cancellation brings forward."""

import math
from collections.abc import Callable
from time import monotonic


def never() -> bool:
    """The `stop` callback of work that must finish."""
    return False


class Deadline:
    def __init__(self, seconds: float | None, cancelled: Callable[[], bool] = never) -> None:
        self.start = monotonic()
        # The monotonic clock is the machine's, so another process can keep the same `end`.
        self.end = math.inf if seconds is None else self.start + min(seconds, 1e9)
        self.cancelled = cancelled

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def elapsed(self) -> float:
        return monotonic() - self.start

    @property
    def left(self) -> float:
        return max(self.end - monotonic(), 0.0)

    def passed(self) -> bool:
        return self.cancelled() or monotonic() >= self.end

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline for a part of the work, which passes no later than this one."""
        return Deadline(min(seconds, self.left), self.cancelled)
