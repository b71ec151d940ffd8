"""A local search for a few binary trees that overlap, whose moves are DPs on two trees."""

from satphylo._native import Regrafting
from satphylo._state.run import Run

_FEWEST_TAXA = 200  # With fewer, the local search on conflicts is as good, and fills the pool.
_MANY_TREES, _MANY_CELLS = 200, 10**6  # A move takes about 0.2 µs for each tree and taxon.
_NEARLY_ALL = 0.8
_FIRST_STEPS, _STEPS_IN_ROUND = 4, 50


def is_dear_to_regraft(run: Run) -> bool:
    """Each tree needs a DP on the whole answer, however small the tree is."""
    return len(run.forest) > _MANY_TREES and len(run.forest) * run.forest.n_taxa > _MANY_CELLS


def suits_regrafting(run: Run) -> bool:
    forest = run.forest
    if forest.dissent or forest.n_taxa < _FEWEST_TAXA:
        return False
    if is_dear_to_regraft(run) and len(run.best.kept) >= _NEARLY_ALL * forest.n_taxa:
        return False  # The conflicts are few, and a search on them is far quicker.
    return run.features.is_binary and run.features.is_sparse


def _walks(run: Run) -> Regrafting:
    return Regrafting(run.forest, run.weights, run.context.settings["seed"])


def _take_steps(run: Run, n_steps: int) -> None:
    run.state(_walks).search(
        run.best.weight, n_steps, run.resources.threads, run.best.offer_refined, run.stop
    )


def build(run: Run) -> None:
    _take_steps(run, _FIRST_STEPS)
    run.best.has_first_answer = True


def regraft(run: Run, rounds: int, favour: list[float] | None = None) -> None:
    """`favour` says, from 0 to 1, how much this and later searches should prefer each taxon."""
    if favour is not None:
        run.state(_walks).set_favour(favour)
    _take_steps(run, rounds * _STEPS_IN_ROUND)
