"""A local search for a few binary trees that overlap, whose moves are DPs on two trees."""

from satphylo._methods.run import Run
from satphylo._native import Regrafting

_FEWEST_TAXA = 200  # With fewer, the search on conflicts is as good, and stocks the solvers too.
_MOST_HOLDERS = 10  # of a taxon, on average. With more, few taxa can be grafted.
_MANY_TREES, _MANY_CELLS = 200, 10**6  # A cell is a tree and a taxon, and takes about 0.2 µs.
_NEARLY_ALL = 0.8
_FIRST_STEPS, _STEPS_IN_ROUND = 4, 50


def is_sparse(run: Run) -> bool:
    return not run.same_taxa and run.n_leaves <= _MOST_HOLDERS * run.forest.n_taxa


def is_dear_to_regraft(run: Run) -> bool:
    """Each tree needs a DP on the whole answer, however small the tree is."""
    return len(run.forest) > _MANY_TREES and len(run.forest) * run.forest.n_taxa > _MANY_CELLS


def suits_regrafting(run: Run) -> bool:
    forest = run.forest
    if forest.dissent or forest.n_taxa < _FEWEST_TAXA:
        return False
    if is_dear_to_regraft(run) and len(run.kept) >= _NEARLY_ALL * forest.n_taxa:
        return False  # The conflicts are few, and a search on them is far quicker.
    return run.is_binary and is_sparse(run)


def _walks(run: Run) -> Regrafting:
    return Regrafting(run.forest, run.weights, run.context.settings["seed"])


def _take_steps(run: Run, n_steps: int) -> None:
    run.state(_walks).search(run.weight, n_steps, run.threads, run.offer_refined, run.stop)


def build_by_regrafting(run: Run) -> None:
    _take_steps(run, _FIRST_STEPS)


def regraft(run: Run, rounds: int, favour: list[float] | None = None) -> None:
    """`favour` gives each taxon a share from 0 to 1, which also guides the later rounds."""
    if favour is not None:
        run.state(_walks).set_favour(favour)
    _take_steps(run, rounds * _STEPS_IN_ROUND)
