"""What a plan is made of: steps, and the two kinds of phase that hold them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from satphylo._methods.method import Gives, Method
from satphylo._native import Declined
from satphylo._state.context import Proving
from satphylo._state.run import Run, Work
from satphylo._system.workers import TaskLost

Condition = Callable[[Run], object]
Seconds = float | Callable[[Run], float]


def always(_: Run) -> bool:
    return True


def seconds_on(run: Run, seconds: Seconds) -> float:
    return seconds(run) if callable(seconds) else seconds


class Step(NamedTuple):
    """A method, or the one routine of it that `work` names, with when it runs and for how long."""

    name: str
    method: Method
    work: Work | None = None
    when: Condition = always
    seconds: Seconds = math.inf
    is_required: bool = False  # The user asked for it, so if it declines, that is an error.
    is_sure: bool = False  # If its estimate fits in the time left, its time slice has no end.

    def lasting(self, seconds: float) -> "Step":
        return self._replace(seconds=seconds)

    def applies(self, run: Run) -> bool:
        if not self.when(run):
            return False
        if self.is_required:
            return True
        if run.context.proving is Proving.NOW and Gives.CONFLICTS not in self.method.gives:
            return False
        return self.method.why_not(run) is None

    def portable(self) -> "Step":
        """Return the step without its conditions, so that it can be sent to another process."""
        method = Method(*self.method[:3], isolated=self.method.isolated)
        return self._replace(method=method, when=always)

    def perform(self, run: Run) -> bool:
        """Run it in this process. Return False if it gave up, and so should not run again."""
        method = self.method.name
        context, clock = run.context, run.resources.deadline.clock
        context.log(method, f"{self.name} begins on {len(run.taxa):,} taxa")
        start, ending = clock(), "ends"
        try:
            run.attempt(method, self.work or self.method.work, seconds_on(run, self.seconds))
        except (Declined, MemoryError) as error:
            why = "it ran out of memory" if isinstance(error, MemoryError) else error
            if isinstance(error, MemoryError | TaskLost):
                context.warnings.append(f"{method} stopped early: {why}")
            elif self.is_required:
                raise
            ending = f"gives up ({why})"
        context.log(method, f"{self.name} {ending} after {clock() - start:.2f} s")
        return ending == "ends"


class InOrder(NamedTuple):
    """Each step that applies runs once, in order. `seconds` is the limit for them all."""

    steps: Sequence[Step]
    seconds: Seconds = math.inf


class Rounds(NamedTuple):
    """Rounds go on until the answer is proven. Each has a race, and then time slices.

    The leader is the one of the `leaders` that applies and has the least estimate. It races the
    `solver`, or with one thread whichever comes first runs alone. If neither is left, the first of
    the `reserves` races. A core that the race leaves free runs the `spare` steps once, in order.

    The race lasts for the shorter of its steps' `seconds`, and has no end if one of them has none.
    Then the leader, and each of the `slices` that applies, has all the cores for its `seconds`.
    """

    leaders: Sequence[Step]
    solver: Step
    solver_comes_first: Condition
    reserves: Sequence[Step]
    spare: Sequence[Step]
    slices: Sequence[Step]


Phase = InOrder | Rounds
