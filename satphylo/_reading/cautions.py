"""Warnings about input that is valid but probably not what the user meant."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from satphylo._messages.wording import count, some
from satphylo._options.options import Settings
from satphylo._reading.collect import Facts
from satphylo._trees.instance import Instance, name_key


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
    threshold = settings["collapse_support"]
    if threshold is None:
        return
    tops = [tree.top_support for tree in facts if tree.top_support == tree.top_support]
    if not tops:
        yield "--collapse-support changes nothing: the trees have no supports"
    elif len(tops) < len(facts):
        bare = count(len(facts) - len(tops), "tree")
        yield f"--collapse-support leaves alone the {bare} with no supports"
    if small := sum(top <= 1 < threshold for top in tops):
        yield (
            f"the supports of {count(small, 'tree')} lie between 0 and 1, so --collapse-support "
            f"{threshold:g} contracts every edge there; did you mean {threshold / 100:g}?"
        )
    if tops and 0 < threshold < 1 < max(tops):
        yield (
            f"the supports go up to {max(tops):g}, so --collapse-support {threshold:g} contracts "
            f"almost nothing; did you mean {threshold * 100:g}?"
        )
    if settings["support_field"] is None and any(tree.several_supports for tree in facts):
        yield "some labels hold several supports and the last counts; --support-field chooses"


def files_with_starting_tree(instance: Instance, facts: list[Facts]) -> list[str]:
    suspects = []
    first = 0
    for file, trees in groupby(facts, key=lambda tree: tree.file):
        size = len(list(trees))
        head = facts[first]
        if (
            head.number == 1
            and not head.part
            and size > 2
            and (head.starts_chain or _is_odd(instance, first, size))
        ):
            suspects.append(file)
        first += size
    return suspects


def _is_odd(instance: Instance, first: int, size: int) -> bool:
    """Whether the first tree shares almost no edges with the last, while later trees share many."""
    if size < 10 or instance.overlapping or not 10 <= len(instance.names) <= 100_000:
        return False
    last = first + size - 1
    start, *later = (instance.forest.shared_edges(i, last) for i in (first, last - 1, last - 2))
    return 8 * start < min(later) and 3 * min(later) > len(instance.names)


def _weak_overlap(instance: Instance) -> Iterator[str]:
    needed = 2 if instance.forest.rooted else 3
    groups = instance.forest.overlap_groups(needed)
    sizes = Counter(groups)
    # A tree this small is in a group of its own, and says nothing that could be misjoined.
    for first in [first for first, size in sizes.items() if size == 1]:
        if len(instance.forest[first]) < needed:
            del sizes[first]
    if len(sizes) > 1:
        starts = [f"{instance.label(first)} ({count(n, 'tree')})" for first, n in sizes.items()]
        yield (
            f"the trees fall into {len(sizes)} groups that share fewer than {needed} taxa, too few "
            f"to join them meaningfully; the groups start at {some(starts, 3)}"
        )
