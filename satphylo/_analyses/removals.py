"""What each removed taxon or clade was hiding in a consensus."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from satphylo._native import Stopped, Tree
from satphylo._portfolio.consensus import ConsensusWork, forest_on
from satphylo._portfolio.consensus_verifier import Verified
from satphylo._results.consensus import Removal
from satphylo._state.consensus import Goal
from satphylo._system.deadline import Deadline


def removed_clades(before: Tree, kept: set[int], rooted: bool) -> Iterator[list[int]]:
    """Yield the largest clades of the unpruned consensus that keep no taxon, and single taxa."""
    if not rooted and kept:
        before = before.rooted_at(min(kept))
    parent, taxon = before.parent, before.taxon
    keeps = [own in kept for own in taxon]
    for node in reversed(range(1, len(parent))):
        keeps[parent[node]] |= keeps[node]
    clade: list[int] = []
    for node, own in enumerate(taxon):
        if clade and (not node or keeps[parent[node]]):
            yield sorted(clade)
            clade = []
        if own >= 0 and not keeps[node]:
            clade.append(own)
    if clade:
        yield sorted(clade)


def find_removals(work: ConsensusWork, verified: Verified, deadline: Deadline) -> list[Removal]:
    """Put each back in turn, on all the cores. The greatest gain comes first."""
    instance, context, aim = work.job.instance, work.job.context, work.run.aim
    after, before = verified.after, verified.before.tree
    clades = list(removed_clades(before, set(after.tree.taxa()), instance.forest.rooted))
    taxa, problem = sorted(before.taxa()), work.run.problem
    if taxa != work.taxa and (forest := forest_on(instance, taxa)) is not None:
        aim = Goal.of(forest, aim.score, aim.rule)
        problem = aim.on(forest)
    place = instance.places_among(taxa)
    tree = after.tree.relabel(place)
    number = {tally.node: i for i, tally in enumerate(after.tallies)}

    def explain(clade: list[int]) -> Removal:
        with suppress(Stopped):
            if not deadline.passed():
                left, nodes = problem.loss_on_return(
                    tree, [place[t] for t in clade], deadline.passed
                )
                score = left // aim.unit if aim.score == "branches" else left / aim.unit
                hid = sorted(map(number.__getitem__, nodes))
                return Removal(instance.named(clade), hid, round(after.value - score, 6) + 0)
        return Removal(instance.named(clade), None, None)

    with ThreadPoolExecutor(context.threads) as threads:
        removals = list(threads.map(explain, clades))
    uncounted = [name for taxon, name in enumerate(instance.names) if place[taxon] < 0]
    removals += [Removal([name], None, None) for name in uncounted]
    return sorted(
        removals, key=lambda r: (r.gain is None, -(r.gain or 0), -len(r.hid or ()), r.taxa)
    )
