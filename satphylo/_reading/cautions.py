"""Warnings about input that is valid but probably not what the user meant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from satphylo._messages.wording import count, some
from satphylo._native import Collection
from satphylo._options.options import Settings
from satphylo._reading.facts import Facts, TreeFile
from satphylo._trees.instance import Instance, name_key

_CONSENSUS_NAMES = "consensus", "strict", "semistrict", "majrule", "majority", "con_", "nelsen"


def cautions(
    instance: Instance, facts: list[Facts], settings: Settings, may_differ_by_case: bool
) -> Iterator[str]:
    if may_differ_by_case:
        yield from _letter_case(instance.names)
    yield from _branch_marks(instance)
    yield from _thresholds(facts, settings)
    if suspects := files_with_starting_tree(instance, facts):
        yield (
            f"{some(suspects, 3)}: the first tree looks like an MCMC starting tree, which is "
            "random; discard it with --burnin"
        )
    if instance.overlapping:
        yield from _weak_overlap(instance)


def _letter_case(names: list[str]) -> Iterator[str]:
    folded = "\n".join(names).casefold().replace(" ", "_").split("\n")
    if len(set(folded)) == len(names):
        return
    alike: dict[str, list[str]] = {}
    for key, name in zip(folded, names, strict=True):
        alike.setdefault(key, []).append(f"'{name}'")
    clashes = [" and ".join(group) for group in alike.values() if len(group) > 1]
    yield f"names that differ only in case are different taxa: {some(clashes, 4)}"


def _branch_marks(instance: Instance) -> Iterator[str]:
    """PAML marks a branch by writing #1 after the name, but many real names end like that too."""
    if not instance.overlapping:
        return
    bases = ((name, name.rpartition("#")) for name in instance.names if "#" in name)
    pairs = [
        f"'{name}' and '{base.strip()}'"
        for name, (base, _, mark) in bases
        if mark.isdigit() and name_key(base.strip()) in instance.taxa
    ]
    if pairs:
        yield f"names that differ only by a branch mark are different taxa: {some(pairs, 4)}"


def _thresholds(facts: list[Facts], settings: Settings) -> Iterator[str]:
    if settings["collapse_length"] is not None and not any(tree.has_lengths for tree in facts):
        yield "--collapse-length changes nothing: the trees have no branch lengths"
    collapses = (settings["collapse_support"], settings["collapse_reference"]) != (None, None)
    if collapses and settings["support_field"] is None and any(t.several_supports for t in facts):
        yield "some labels hold several supports and the last counts; --support-field chooses"


def _by_file(facts: list[Facts]) -> Iterator[tuple[TreeFile, range]]:
    """Yield each file of input trees with the indices of its trees."""
    first = 0
    for source, trees in groupby(tree.source for tree in facts):
        indices = range(first, first + len(list(trees)))
        if not source.is_reference:
            yield source, indices
        first = indices.stop


def own_consensus(collection: Collection, facts: list[Facts], rooted: bool) -> Iterator[str]:
    """Parsimony programs save the consensus after its trees, where it would veto every branch."""
    files = [indices for _, indices in _by_file(facts)]
    whole = range(files[-1].stop)
    found: dict[int, str] = {}
    for trees in files if len(files) == 1 else [*files, whole]:
        if len(trees) < 3:
            continue
        named = [i for i in (trees[0], trees[-1]) if _is_named_like_consensus(facts[i])]
        if (index := collection.own_consensus(trees.start, trees.stop, rooted)) >= 0:
            others = count(len(trees) - 1, "other tree")
            found.setdefault(index, f"has only the branches that the {others} all share")
        elif len(named) == 1:
            found.setdefault(named[0], f"is named '{facts[named[0]].name}'")
    if found:
        from satphylo._reading.selection import option_without

        index, sign = next(iter(found.items()))
        more = f" (as may {count(len(found) - 1, 'more tree')})" if len(found) > 1 else ""
        yield (
            f"{facts[index].place} {sign}, so it may be a consensus of the others{more}; "
            f"{option_without(facts, found)} leaves it out"
        )


def _is_named_like_consensus(tree: Facts) -> bool:
    """A file that holds one tree may give it its name, and may well be a gene's consensus."""
    return tree.source.n_trees > 1 and tree.name.lower().startswith(_CONSENSUS_NAMES)


def files_with_starting_tree(instance: Instance, facts: list[Facts]) -> list[str]:
    suspects = []
    for source, indices in _by_file(facts):
        runs: dict[int, list[int]] = {}
        for index in indices if source.runs else ():
            runs.setdefault(facts[index].run, []).append(index)
        if any(_starts_at_random(instance, facts, run) for run in runs.values() or [indices]):
            suspects.append(source.name)
    return suspects


def _starts_at_random(instance: Instance, facts: list[Facts], run: Sequence[int]) -> bool:
    """Whether the first tree is named as a start, or alone shares few edges with the last."""
    head = facts[run[0]]
    first_number = head.source.runs.index(head.run) + 1 if head.source.runs else 1
    if head.number != first_number or head.part or len(run) < 3:
        return False
    if head.starts_chain:
        return True
    if len(run) < 10 or instance.overlapping or not 10 <= len(instance.names) <= 100_000:
        return False
    start, *later = (instance.forest.shared_edges(run[i], run[-1]) for i in (0, -2, -3))
    return 8 * start < min(later) and 3 * min(later) > len(instance.names)


def _weak_overlap(instance: Instance) -> Iterator[str]:
    needed = 2 if instance.forest.rooted else 3
    groups = instance.forest.overlap_groups(needed)
    sizes = Counter(groups)
    # A tree that is too small to disagree forms a group of its own, but does no harm.
    for first in [first for first, size in sizes.items() if size == 1]:
        if len(instance.forest[first]) < needed:
            del sizes[first]
    if len(sizes) > 1:
        starts = [f"{instance.label(first)} ({count(n, 'tree')})" for first, n in sizes.items()]
        yield (
            f"the trees fall into {len(sizes)} groups that share fewer than {needed} taxa, too few "
            f"to join them meaningfully; the groups start at {some(starts, 3)}"
        )
