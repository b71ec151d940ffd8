"""A small pair of rooted binary trees goes straight to its DP, and then to the verifier.

The reductions and the portfolio would choose that DP too, but take longer than it does.
"""

from collections.abc import Iterable

from satphylo._methods.programmes import gains_by_dividing
from satphylo._methods.run import Context
from satphylo._native import agreement_of_pair
from satphylo._options.options import Settings
from satphylo._portfolio.steering import Steering
from satphylo._portfolio.verifier import make_result
from satphylo._reductions.question import Outcome
from satphylo._system.deadline import Deadline
from satphylo._system.workers import Workers
from satphylo._trees.instance import Instance
from satphylo._writing.verified import Verified

_MOST_TAXA = 10_000  # These take 20 ms and 2 MB, so there is nothing to stop or to limit.
_HARMLESS = frozenset(("problem", "rooted", "outgroup", "common_taxa", "threads", "seed"))


def takes_short_way(instance: Instance, given_options: Iterable[str]) -> bool:
    forest = instance.forest
    if instance.warnings or not _HARMLESS.issuperset(given_options) or forest.n_taxa > _MOST_TAXA:
        return False
    return not gains_by_dividing(forest) and not instance.overlapping


def solve_short_way(instance: Instance, settings: Settings, deadline: Deadline) -> Verified:
    tree = agreement_of_pair(instance.forest)
    size, context = len(tree), Context(settings, deadline, Workers())
    context.threads = 1
    if size == 2:  # Any two agree. These are the ones that the portfolio gives.
        tree = instance.forest[0].restrict([0, 1])
    if size < instance.forest.n_taxa:
        context.provers.append("dp")
    return make_result(instance, Steering(instance, settings), context, Outcome(tree, size, size))
