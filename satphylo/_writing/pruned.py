"""The input trees, cut down to some taxa, with their names, lengths and supports."""

from collections.abc import Callable, Sequence

from satphylo._messages.wording import count, some
from satphylo._reading.rooting import ROOTING_MARKS
from satphylo._trees.instance import Instance
from satphylo._writing.nexus import nexus_file


def _comment(name: str | None) -> str:
    """Few programs read a name before a Newick tree, but most pass over a comment."""
    if name is None:
        return ""
    return "[&name=" + " ".join(name.replace("[", "(").replace("]", ")").split()) + "] "


def write_pruned(
    instance: Instance, kept: Sequence[str], as_nexus: bool, warn: Callable[[str], None]
) -> str:
    assert instance.written is not None
    trees, marks = instance.written
    number = {name: taxon for taxon, name in enumerate(trees.names)}
    taxa, labels = [number[name] for name in kept], trees.names
    if as_nexus:
        labels = [""] * len(labels)
        for place, taxon in enumerate(taxa, 1):
            labels[taxon] = str(place)
    texts = trees.pruned(taxa, labels, not instance.forest.rooted)
    if empty := [instance.title(index) for index, text in enumerate(texts) if not text]:
        warn(
            f"--pruned leaves out {count(len(empty), 'tree')} with no kept taxon: {some(empty, 4)}"
        )
    rows = [
        (index, instance.tree_names[index], ROOTING_MARKS[marks[index]] + text)
        for index, text in enumerate(texts)
        if text
    ]
    if as_nexus:
        return nexus_file(kept, [(name or f"tree{index + 1}", text) for index, name, text in rows])
    return "".join(f"{_comment(name)}{text}\n" for _, name, text in rows)
