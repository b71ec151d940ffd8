"""The solvers behind the conflict model. A new one is a file here and a line in the table."""

import math
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from satphylo._options.options import Settings

if TYPE_CHECKING:  # An easy instance needs no model, and should not wait for it to load.
    from satphylo.encodings import Backend


class Entry(NamedTuple):
    module: str
    class_name: str
    heaviest: float = math.inf  # the largest total weight that it counts exactly
    rank: int = 0  # The highest is chosen to prove a certificate's bound again; 0 is never chosen.


BACKENDS = {
    "maxsat": Entry(f"{__name__}.maxsat", "CoreGuided", rank=1),
    "sat": Entry(f"{__name__}.sat", "CardinalitySearch"),
    # CP-SAT reports its bounds as floats.
    "cpsat": Entry(f"{__name__}.cpsat", "CpSat", heaviest=2**52, rank=2),
    # The solvers' tolerances are 1e-6, and a bound must be right to the unit.
    "ilp": Entry(f"{__name__}.ilp", "IntegerProgramme", heaviest=10**6),
}


def make_backend(name: str, settings: Settings) -> "Backend":
    """Import the solver only now: OR-Tools takes longer to load than most instances to solve."""
    entry = BACKENDS[name]
    backend: Backend = getattr(import_module(entry.module), entry.class_name)(settings)
    return backend


def second_opinion(used: list[str], weight: int) -> str:
    """Return the backend that should prove again what those in `used` have proved."""
    able = [name for name, entry in BACKENDS.items() if entry.rank and weight <= entry.heaviest]
    return max(able, key=lambda name: (name not in used, BACKENDS[name].rank))
