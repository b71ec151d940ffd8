"""Answers without proof: greedy removal, then putting taxa back and a local search."""

import math
from collections.abc import Callable
from contextlib import suppress

from satphylo._methods.approximation import approximate
from satphylo._methods.method import QUICK_SECONDS, Cost, Gives, Method, Outlook
from satphylo._methods.regrafting import (
    build_by_regrafting,
    is_dear_to_regraft,
    is_sparse,
    regraft,
    suits_regrafting,
)
from satphylo._methods.run import Run
from satphylo._native import Forest, Stopped

_NAME = "heuristic"
_LARGE, _MANY_REMOVED = 2000, 200  # taxa
_FEWEST_TO_PROBE = 300  # taxa; with fewer, a whole search takes about as long
_SECONDS_TO_PROBE_NODE = 2e-7  # 100 trees of 10,000 taxa take 0.3 s
_SECONDS_FOR_LEAF = 3e-5  # over ten times what greedy removal takes if the conflicts are few
_TURN = 3  # seconds
_FIRST_SAMPLE, _GROWTH = 24, 3  # taxa; 24 take a few hundredths of a second on 1,000 trees


def typical_effort(run: Run) -> int:
    """Return a number of steps that takes about as long as a few checks of every tree."""
    return 20_000 + 20 * run.forest.n_taxa * min(run.forest.n_taxa, 500)


def _remove_greedily(run: Run) -> None:
    """This has no answer until it ends. If it is slow, it pauses for the approximation's."""
    late = 0.9 * run.deadline.left

    def stop() -> bool:
        nonlocal late
        if (left := run.deadline.left) < late:
            late = 0
            with suppress(Stopped):
                approximate(run, lambda: run.stop() or run.deadline.left < left / 2)
        return run.stop()

    run.offer_tree(run.pool.remove_greedily(run.taxa, stop))


def is_slow_to_start(run: Run) -> bool:
    """Whether this is mct on a large supertree, where greedy removal may take minutes."""
    forest = run.forest
    if forest.agree or forest.dissent or forest.n_taxa < _LARGE:
        return False
    return not (run.same_taxa or suits_regrafting(run))


def _agree_first(run: Run) -> None:
    """Taxa that agree in every tree fit the other problems too, and are far quicker to find."""
    forest = run.forest
    trees = list(map(forest.__getitem__, range(len(forest))))
    strict = Run(run.context, Forest(trees, forest.n_taxa, forest.rooted, True), run.weights)
    strict.deadline = run.deadline
    run.offer_refined(strict.pool.remove_greedily(run.taxa, run.stop))


def remove_in_growing_samples(run: Run) -> None:
    """Under a quorum, removal from all the taxa takes long, so answers on fewer come first."""
    from random import Random

    order = Random(run.context.settings["seed"]).sample(run.taxa, len(run.taxa))
    size = _FIRST_SAMPLE
    while _GROWTH * size <= len(order):
        run.offer_tree(run.pool.remove_greedily(order[:size], run.stop))
        size *= _GROWTH
    run.offer_tree(run.pool.remove_greedily(run.taxa, run.stop))


def _seconds_for_few_conflicts(run: Run) -> float:
    return math.inf if run.must_repeat else _SECONDS_FOR_LEAF * run.n_leaves


def _try_for_few_conflicts(run: Run) -> None:
    """With few conflicts or none, removing them takes a small part of the time of regrafting."""
    if is_dear_to_regraft(run):
        with run.for_at_most(_seconds_for_few_conflicts(run)):
            run.offer_tree(run.pool.remove_greedily(run.taxa, run.stop))
    elif (tree := run.pool.scan(run.taxa, 1, run.stop)) is not None:
        run.offer_tree(tree)


def warm_start(run: Run) -> None:
    """Give an exact method its first answer and its first conflicts."""
    if run.warmed:
        return
    method, run.method = run.method, _NAME
    if regrafts := suits_regrafting(run):
        _try_for_few_conflicts(run)
        if (regrafts := suits_regrafting(run)) and not run.done:
            build_by_regrafting(run)
    elif run.forest.dissent:
        if run.forest.rooted and run.forest.n_taxa >= _LARGE and is_sparse(run):
            with run.for_at_most(min(_seconds_for_few_conflicts(run), run.deadline.left / 2)):
                _agree_first(run)
        if not run.done:
            remove_in_growing_samples(run)
    else:
        if is_slow_to_start(run):
            _agree_first(run)
        _remove_greedily(run)
    run.method = method
    run.warmed = True
    if not (run.done or regrafts):
        mend(run, run.kept)


def pack(run: Run) -> None:
    """Bound the answer by sharing out the taxa's weights among the known conflicts."""
    run.bound(run.total - run.pool.packing_bound())


def mend(run: Run, kept: list[int]) -> None:
    """Search from a set of taxa that may have conflicts."""
    run.pool.search_locally(kept, typical_effort(run), run.offer_tree, run.stop)


def _probe(run: Run) -> None:
    """Where a few rogues are all that is wrong, the first answer meets the first bound."""
    run.offer_tree(run.pool.remove_greedily(run.taxa, run.stop))
    if not run.few_kept:
        run.pool.search_locally(run.kept, 0, run.offer_tree, run.stop)
        pack(run)


def _cost_of_probe(run: Run) -> Cost | None:
    forest = run.forest
    if len(forest) < 3 or forest.n_taxa < _FEWEST_TO_PROBE or not run.same_taxa:
        return None
    return Cost(min(_SECONDS_TO_PROBE_NODE * forest.n_nodes(), QUICK_SECONDS / 2), Outlook.SURE)


def _search(run: Run, rounds: int) -> None:
    if suits_regrafting(run):
        regraft(run, rounds)
    else:
        run.pool.search_locally(None, rounds * typical_effort(run), run.offer_tree, run.stop)


def heuristic(run: Run) -> None:
    """Search until a round twice as long as the last brings nothing."""
    warm_start(run)
    if suits_regrafting(run):  # which finds no conflicts for the bound
        run.pool.scan(run.taxa, run.forest.n_taxa, run.stop)
    rounds, before = 5, -1
    while before < run.weight and not run.stop():
        pack(run)
        before = run.weight
        _search(run, rounds)
        rounds *= 2
    pack(run)


def _search_once(run: Run) -> None:
    warm_start(run)
    run.exchange()
    _search(run, 10)


def _search_for_ever(run: Run) -> None:
    while not run.stop():
        _search_once(run)


def _on_a_spare_core(seconds: float) -> Callable[[Run], Cost]:
    return lambda _: Cost(seconds, Outlook.LONG_SHOT)


def _cost_in_turns(run: Run) -> Cost | None:
    """With hundreds of taxa to remove, one round is not enough to settle on an answer."""
    is_far = run.warmed and run.forest.n_taxa - len(run.kept) > _MANY_REMOVED
    return Cost(14, Outlook.LONG_SHOT, _TURN) if is_far else None


def _cost_until_stuck(run: Run) -> Cost:
    """Under a quorum a solver may be long in checking one set, so on one thread this goes first."""
    if run.forest.dissent and run.threads == 1:
        return Cost(QUICK_SECONDS, Outlook.SURE)
    return Cost(20, Outlook.LONG_SHOT)


# Its answers are within 1% of the optimum on average (docs/comparison.md).
_UNTIL_STUCK = Method(
    _NAME,
    work=heuristic,
    gives=Gives.ANSWERS | Gives.BOUNDS | Gives.CONFLICTS,
    takes_quorum=True,
    cost=_cost_until_stuck,
)
_ONLY_ANSWERS = _UNTIL_STUCK._replace(gives=Gives.ANSWERS, selectable=False)

METHODS = [
    _UNTIL_STUCK,
    _UNTIL_STUCK._replace(
        work=_probe, cost=_cost_of_probe, is_probe=True, selectable=False, takes_quorum=False
    ),
    # A better answer shrinks the solvers' models, and one round costs less than any bound does.
    _ONLY_ANSWERS._replace(work=_search_once, cost=_on_a_spare_core(1)),
    _ONLY_ANSWERS._replace(work=_search_for_ever, cost=_cost_in_turns),
    _ONLY_ANSWERS._replace(work=_search_for_ever, cost=_on_a_spare_core(1e7)),
]
