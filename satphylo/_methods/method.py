"""What a method says of itself: what it takes, what it should cost, and what it gives.

A new method is a file with a list METHODS of these, and a line in table.py.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, Flag, auto
from typing import Any, NamedTuple, Protocol

from satphylo._methods.run import Run
from satphylo._native import Forest, Tree

QUICK_SECONDS = 1.0  # A method that is sure to end within this runs before any process starts.


class Gives(Flag):
    ANSWERS = auto()
    BOUNDS = auto()
    CONFLICTS = auto()  # They prove its bounds, so a certificate can hold them.
    OPTIMUM = auto()  # Given the time, its answer meets its bound.


EXACT = Gives.ANSWERS | Gives.BOUNDS | Gives.OPTIMUM


class Outlook(Enum):
    SURE = auto()  # The cost follows from the instance's size.
    LIKELY = auto()  # It is a guess, and the method is worth a core.
    LONG_SHOT = auto()  # It is worth a core only if one is spare, or if the others have failed.


class Cost(NamedTuple):
    seconds: float
    outlook: Outlook
    # After this many seconds it may have to make way for others, and later gets longer. It
    # should go on from where it was, and use all the cores if it can.
    turn: float = math.inf


class Reduction(Protocol):
    """`forest` is a smaller instance, whose taxa and trees were `taxa` and `trees` before."""

    forest: Forest
    trees: list[int]

    @property
    def taxa(self) -> Sequence[int]: ...

    def lift(self, tree: Tree) -> Tree: ...


def _nothing(_: Run) -> None:
    return None


def always(_: Forest) -> bool:
    return True


def on_no_forest(_: Forest) -> bool:
    return False


class Method(NamedTuple):
    name: str  # in --method, and in a result that it settles
    # This reports answers and bounds to the run. It may be sent to another process, so it must be a
    # module's function, or a partial of one.
    work: Callable[[Run], object]
    gives: Gives
    # What it takes: the reason why it cannot take an instance, or None.
    refusal: Callable[[Run], str | None] = _nothing
    takes_quorum: bool = False  # Most algorithms rest on every tree having its say.
    refuses_keep: str = ""  # the reason why it cannot take --keep
    # What it should cost, or None where `auto` should not use it. It is asked after each step.
    cost: Callable[[Run], Cost | None] = _nothing

    prepare: Callable[[Run], None] = _nothing  # runs first, always in the caller's process
    # If it may crash or cannot be interrupted, it gets a process, which first imports these.
    isolated: tuple[str, ...] = ()
    selectable: bool = True  # If not, only `auto` uses it.
    is_probe: bool = False  # It often settles a run, so it goes before a dearer exact method.
    settings: Mapping[str, Any] = {}  # that it overrides
    reduction: Callable[[Forest], Reduction] | None = None  # in place of the kernel
    divides: Callable[[Forest], bool] = always  # whether to cut the trees at common clusters first
    credits_others: bool = False  # A result names the methods that this one chose.
    may_use_tables: bool = False  # It would use a DP, so an analysis may ask one directly.

    def why_not(self, run: Run) -> str | None:
        """Return the reason why it cannot take the run, or None."""
        if run.forest.dissent and not self.takes_quorum:
            return "it needs every tree to agree, so it takes no --quorum"
        return self.refusal(run)
