"""Cuts a list of rogues short if pruning them all would cost the consensus branches."""

from collections.abc import Sequence
from concurrent.futures import CancelledError
from fractions import Fraction

from satphylo._options.quorum import as_percent
from satphylo._portfolio.consensus import ConsensusQuestion, forest_on
from satphylo._portfolio.consensus_verifier import count_consensus
from satphylo._portfolio.job import Job
from satphylo._results.records import BranchCount
from satphylo._state.consensus import Goal
from satphylo._trees.support_rule import MIN_SHARE, SupportRule

_USUAL_QUORUMS = "70", "95"
_GROWTH = 1.15  # of the lengths that are tried


def _shorter_lengths(length: int) -> set[int]:
    lengths, last = set[int](), 1.0
    while last < length:
        lengths.add(int(last))
        last = max(last + 1, last * _GROWTH)
    return lengths


def harmless_head(
    job: Job, quorum: str | None, listed: Sequence[str]
) -> tuple[int, list[BranchCount]]:
    """Return how many of the first taxa to list, and the branches with and without those.

    The branches are counted at this quorum, by default the majority rule, and at the usual higher
    ones. Trees that lack taxa have no consensus, so their list stays whole.
    """
    instance, context, taxa = job.instance, job.context, job.included
    if not taxa or (forest := forest_on(instance, taxa)) is None:
        return len(listed), []
    quorums = [quorum, *(q for q in _USUAL_QUORUMS if Fraction(q) > Fraction(quorum or 50))]
    rules = [SupportRule.from_percentages(own, str(MIN_SHARE)) for own in quorums]
    problem = Goal.of(forest, "branches", rules[0].for_kernels(instance)).on(forest)
    question, total = ConsensusQuestion("branches", rules[0]), instance.total_weight

    def count_without(length: int) -> list[int]:
        if context.deadline.cancelled():
            raise CancelledError
        context.status.show("counting the branches")
        gone = set(listed[:length])
        kept = [place for place, taxon in enumerate(taxa) if instance.names[taxon] not in gone]
        tallies = count_consensus(instance, question, problem, taxa, kept).tallies
        return [sum(rule.supports(t.n_for, t.n_against, total) for t in tallies) for rule in rules]

    counts = {length: count_without(length) for length in {0, len(listed)}}
    # Every taxon of a fully resolved consensus brings a branch, however far it strays in the other
    # trees. Such a quorum cannot judge the list, so it leaves that to the higher ones.
    before, most = counts[0], len(taxa) + forest.rooted - 3
    judges = [i for i, count in enumerate(before) if count < most] or range(len(before))

    def is_harmless(length: int) -> bool:
        return all(counts[length][i] >= before[i] for i in judges)

    if not is_harmless(best := len(listed)):
        counts |= {length: count_without(length) for length in _shorter_lengths(best)}
        best = max(filter(is_harmless, counts), key=lambda length: (sum(counts[length]), length))
    rows = zip(quorums, before, counts[best], strict=True)
    return best, [BranchCount(as_percent(own or "50"), old, new) for own, old, new in rows]
