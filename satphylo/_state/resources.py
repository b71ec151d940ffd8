"""The time, the cores and the memory that the method at work may use."""

import math

from satphylo._native import Forest
from satphylo._state.context import Context
from satphylo._system.limits import megabytes


class Resources:
    """At first these are the whole solve's. A time slice or a race narrows them for a while."""

    def __init__(self, context: Context, forest: Forest) -> None:
        self._context, self._forest = context, forest
        self.deadline, self.threads = context.deadline, context.threads

    @property
    def must_repeat(self) -> bool:
        """Whether a seed must repeat the solve, so that no choice may depend on the clock."""
        context = self._context
        return context.threads == 1 and context.deadline.end == math.inf and context.dask is None

    @property
    def room(self) -> float:
        """The bytes that tables may take. They are not measured: others may share the process."""
        return max(self._context.room_beside(self._forest), 0)

    def lacks_room(self, size: float) -> str | None:
        """Return why a method cannot have tables of this many bytes, if it cannot."""
        if not size or size <= self.room:
            return None
        return f"its table needs {megabytes(size)}, and {megabytes(self.room)} are free"
