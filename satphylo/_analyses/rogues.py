"""The taxa from least to most stable, and those whose place no quorum of the trees agrees on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Unpack

from satphylo import _native
from satphylo._analyses.harmless import harmless_head
from satphylo._messages.wording import amount, count, some, table
from satphylo._native import Forest
from satphylo._options.options import FilePath, RoguesOptions
from satphylo._options.quorum import require_quorum
from satphylo._options.signatures import lists_options_with
from satphylo._portfolio.job import Job, delivery
from satphylo._reading.read import Needs
from satphylo._results.records import BranchCount, Described, Stability
from satphylo._results.summaries import Row
from satphylo._writing.files import check_outputs

MAJORITY = "51"
_FEWEST_SHOWN, _MOST_SHOWN = 8, 40


@dataclass(frozen=True, kw_only=True)
class Rogues(Described):
    """A taxon's score is the mean number of branches by which its trees miss its commonest place.

    `ranking` has every taxon, the least stable first, and `rogues` those that the quorum refuses,
    except for the `spared` ones, whose removal would cost branches. `supported_branches` counts the
    consensus with and without the rogues. It is empty if the trees lack taxa.
    """

    rogues: list[str]
    ranking: list[Stability]
    spared: list[str] = field(default_factory=list)
    supported_branches: list[BranchCount] = field(default_factory=list)

    def _quorum_rule(self) -> str:
        return f"a rogue's trees miss its place by over {2 - self.quorum / 50:.3g} branches"

    def _about_branches(self) -> Iterator[Row]:
        if self.spared:
            cost = "whose removal would cost branches"
            yield "spared", f"{len(self.spared):,} more, {cost}: {some(self.spared, 4)}"
        for place, own in enumerate(self.supported_branches):
            rule = "by the majority rule" if own.quorum == 50 else f"at {own.quorum:g}%"
            yield (
                "" if place else "branches",
                f"{own.before:,} before and {own.after:,} after, {rule}",
            )
        if self.supported_branches:
            yield "hint", "satphylo consensus finds the pruning that leaves the most branches"
        elif self.supertree:
            yield (
                "branches",
                "not counted, as the trees lack taxa; try satphylo consensus --reference",
            )

    def summary(self) -> str:
        shown = self.ranking[: min(max(len(self.rogues) + 2, _FEWEST_SHOWN), _MOST_SHOWN)]
        rows = [
            (
                "none" if row.score is None else f"{row.score:.2f}",
                f"{amount(row.n_agreeing)} of {amount(row.n_voting)}",
                "yes" if row.is_rogue else "no",
                row.taxon,
            )
            for row in shown
        ]
        n_hidden = len(self.ranking) - len(shown)
        more = f"\nand {count(n_hidden, 'more taxon')} in --table or --json" if n_hidden else ""
        heading = self._lines(("rogues", f"{len(self.rogues):,}"), *self._about_branches())
        return f"{heading}\n\n{table([('score', 'in place', 'rogue', 'taxon'), *rows])}{more}"


def rank_taxa(
    job: Job, quorum: str, left_out: set[int], is_stopped: Callable[[], bool]
) -> list[Stability]:
    instance, context = job.instance, job.context
    taxa = [taxon for taxon in range(len(instance.names)) if taxon not in left_out]
    share = Fraction(quorum) / 100

    def prepared(forest: Forest) -> Forest:
        return instance.in_proportion(forest.renumber(taxa) if left_out else forest)

    forest, collapsed = prepared(instance.forest), None
    if instance.uncollapsed is not None:
        forest, collapsed = prepared(instance.uncollapsed), forest

    def stop() -> bool:
        context.status.show("placing the taxa")
        return is_stopped()

    if is_stopped():
        raise _native.Stopped("stopped")
    with context.status:
        misses = _native.find_stability(forest, float(share), context.threads, stop, collapsed)
    shown = instance.tree_weights.shown_in_proportion if instance.tree_weights else int
    ranking = []
    for name, by_distance in zip(instance.named(taxa), misses, strict=True):
        voting = sum(by_distance.values())
        missed = sum(distance * weight for distance, weight in by_distance.items())
        # A taxon adds one branch to the tree, and is a rogue if it uses up the dissent of two.
        row = Stability(
            taxon=name,
            score=missed / voting if voting else None,
            n_agreeing=shown(by_distance.get(0, 0)),
            n_voting=shown(voting),
            is_rogue=missed > 2 * (1 - share) * voting,
        )
        ranking.append(row)
    return sorted(ranking, key=lambda row: (row.score is None, -(row.score or 0), row.taxon))


@lists_options_with(quorum=int(MAJORITY))
def rogues(
    *trees: object, pruned: FilePath | None = None, **options: Unpack[RoguesOptions]
) -> Rogues:
    """Rank the taxa from least to most stable, and list those that stray too far for the quorum.

    `trees` and the options are as for `solve`, but the quorum is by default 51 percent. `pruned` is
    where to save the trees without the rogues. The list is cut short if pruning it all would cost
    the consensus branches.
    """
    quorum = require_quorum("quorum", options.pop("quorum", MAJORITY))
    needs = Needs(as_written=pruned is not None, uncollapsed=True)
    with Job.read(trees, options, rogues, is_timed=False, needs=needs) as job:
        check_outputs([pruned], job.inputs)
        try:
            ranking = rank_taxa(job, quorum, job.steering.exclude, job.context.deadline.cancelled)
        except _native.Stopped:
            from concurrent.futures import CancelledError

            raise CancelledError from None
        strays = [row.taxon for row in ranking if row.is_rogue]
        with job.context.status:
            own_rule = None if quorum == MAJORITY else quorum
            n, counts = harmless_head(job, own_rule, strays)
        ranking = [replace(row, is_rogue=place < n) for place, row in enumerate(ranking)]
        fields = job.at_quorum(quorum, None).fields() | {"warnings": job.fields()["warnings"]}
        found = Rogues(
            **fields,
            rogues=strays[:n],
            ranking=ranking,
            spared=strays[n:],
            supported_branches=counts,
        )
        delivery.get()(found)
        if pruned is not None:
            stable = {row.taxon for row in ranking if not row.is_rogue}
            job.save_pruned(pruned, [name for name in job.instance.names if name in stable])
            found.warnings[:] = job.fields()["warnings"]
        return found
