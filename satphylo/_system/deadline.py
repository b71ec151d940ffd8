"""When to stop. Each solve has a deadline of its own, which a cancellation brings forward."""

import math
from collections.abc import Callable
from enum import Enum, auto
from time import monotonic


def never() -> bool:
    """The `stop` callback of work that must finish."""
    return False


class Deadline:
    def __init__(
        self,
        seconds: float | None,
        cancelled: Callable[[], bool] = never,
        clock: Callable[[], float] = monotonic,
    ) -> None:
        self.cancelled, self.clock, self.start = cancelled, clock, clock()
        self.end = math.inf if seconds is None else self.start + min(seconds, 1e9)

    def __getstate__(self) -> dict[str, object]:
        """The monotonic clock is the machine's, so another process can keep the same end."""
        return vars(self) | {"cancelled": never}

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def elapsed(self) -> float:
        return self.clock() - self.start

    @property
    def left(self) -> float:
        return max(self.end - self.clock(), 0.0)

    def passed(self) -> bool:
        return self.cancelled() or self.clock() >= self.end

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline for a part of the work, which passes no later than this one."""
        return Deadline(min(seconds, self.left), self.cancelled, self.clock)


class Stage(Enum):
    """How far the work has come, for a `cancel` that acts differently at each stage."""

    READING = auto()  # There is no answer yet to wait for.
    SOLVING = auto()
    CHECKING = auto()


class Staged:
    stage = Stage.READING


def enter_stage(cancel: object, stage: Stage) -> None:
    if isinstance(cancel, Staged):
        cancel.stage = stage
