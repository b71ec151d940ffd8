"""The conditions and the times that the plan of a reduced consensus names."""

import math
from collections.abc import Callable

from satphylo._methods.consensus.methods import as_consensus, n_free
from satphylo._state.run import Run


def many_taxa(run: Run) -> bool:
    """With fewer, annealing finds the rogues sooner than they can be ranked."""
    return run.forest.n_taxa >= 1000


def time_to_anneal(run: Run) -> float:
    """A solver should soon have its core, since it settles most instances in a second or two."""
    return math.inf if one_core(run) else 0.2


def slice_if_patchy(seconds: float) -> Callable[[Run], float]:
    """On gene trees that lack taxa, MaxSAT closed samples of 50 taxa and was far off at 100. On
    more, it gets short races, and annealing has all the cores between them.
    """
    return lambda run: math.inf if run.forest.n_taxa <= 100 or run.features.same_taxa else seconds


def one_core(run: Run) -> bool:
    return run.resources.threads == 1


def time_to_anneal_alone(run: Run) -> float:
    """The exact method that follows may never end."""
    return run.resources.deadline.left * (0.4 if branches(run) else 0.7)


def branches(run: Run) -> bool:
    return as_consensus(run).aim.score == "branches"


def other_score(run: Run) -> bool:
    return not branches(run)


def branches_or_many_free(run: Run) -> bool:
    """For the other scores MaxSAT gives only a bound, and on few taxa the search gives a proof."""
    return branches(run) or n_free(run) > 40


def one_core_and_no_solver(run: Run) -> bool:
    return one_core(run) and not branches_or_many_free(run)
