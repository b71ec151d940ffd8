"""The many-tree DP on Pareto fronts, for a few trees on thousands of taxa (Bryant 1997)."""

import math
from typing import TYPE_CHECKING

from satphylo._native import ParetoMast, pareto_bytes
from satphylo._state.run import Run

if TYPE_CHECKING:
    from satphylo._methods.rootings import Rootings

# This is for each byte of the table in one rooting, and is fitted to influenza-b.
_SECONDS_FOR_BYTE = 2e-9
_SECONDS_TO_START = 0.03  # threads, and the modules for them


def pareto_seconds(run: Run) -> float:
    """Return about how long it takes on one core, or infinity if it cannot take the trees."""
    forest = run.forest
    if (size := pareto_bytes(forest)) > run.resources.room / 2:
        return math.inf
    # Each rooting has one taxon fewer than the last.
    rootings = 2 if forest.rooted else 1 + forest.n_taxa / 3
    return _SECONDS_TO_START + size * _SECONDS_FOR_BYTE * rootings


def _rootings(run: Run) -> "Rootings":
    from satphylo._methods.rootings import Rootings, SharedSearch

    order = run.taxa if run.forest.rooted else run.guide.taxa()
    return Rootings(run, SharedSearch(ParetoMast, run.forest, run.weights), order)


def fill_fronts(run: Run) -> None:
    run.state(_rootings).work()
