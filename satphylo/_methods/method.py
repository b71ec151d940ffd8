"""What a method says of itself: what it takes, what it gives, and how long it should take.

A new method is a file with a list METHODS of these, and a line in table.py. When `auto` runs each
is written in _portfolio/plan.py.
"""

import math
from collections.abc import Callable
from enum import Flag, auto
from typing import NamedTuple

from satphylo._state.question import ignore
from satphylo._state.run import Run, Work


class Takes(Flag):
    NOTHING = 0
    QUORUM = auto()  # Most algorithms need every tree to agree.
    REFERENCE = auto()  # It finds its conflicts through the pool, which heeds a reference.
    FIRST_ANSWER = auto()  # The heuristic runs before it.
    FIRST_CONFLICTS = auto()  # The pool is stocked before it.
    WHOLE_TREES = auto()  # They are not cut at their common clusters.


class Gives(Flag):
    ANSWERS = auto()
    BOUNDS = auto()
    CONFLICTS = auto()  # They prove its bounds, so a certificate can hold them.
    OPTIMUM = auto()  # Given the time, its answer meets its bound.


EXACT = Gives.ANSWERS | Gives.BOUNDS | Gives.OPTIMUM


def _no_estimate(_: Run) -> float:
    return math.inf


class Method(NamedTuple):
    name: str  # in --method, and in the results whose bound it gives
    # This reports answers and bounds to `run.best`. It may be sent to another process, so it must
    # be a module's function, or a partial of one.
    work: Work
    gives: Gives
    takes: Takes = Takes.NOTHING
    refusal: Callable[[Run], str | None] = ignore  # why it cannot take an instance
    estimate: Callable[[Run], float] = _no_estimate  # of its seconds on one core
    # A method that may crash or cannot be interrupted gets a process, which first imports these.
    isolated: tuple[str, ...] = ()

    def why_not(self, run: Run) -> str | None:
        """Return the reason why it cannot take the run, or None."""
        if run.forest.dissent and run.features.has_reference and Takes.REFERENCE not in self.takes:
            return "it takes no --reference"
        if run.forest.dissent and Takes.QUORUM not in self.takes:
            return "it needs every tree to agree, so it takes no --quorum"
        return self.refusal(run)
