"""The input trees, cut down to some taxa, with their names, lengths and supports."""

from collections.abc import Callable, Sequence

from satphylo._messages.wording import count, some
from satphylo._options.options import FilePath
from satphylo._reading.rooting import ROOTING_MARKS
from satphylo._trees.instance import Instance
from satphylo._writing.files import is_named_like_nexus
from satphylo._writing.nexus import nexus_file


def _name_comment(name: str | None) -> str:
    if name is None:
        return ""
    return "[&name=" + " ".join(name.replace("[", "(").replace("]", ")").split()) + "] "


def _weight_comment(weight: str) -> str:
    """More programs pass over a comment after the tree, where PHYLIP has it, than one before."""
    if weight == "1":
        return ""
    return f"[{weight}]" if weight.startswith("0.") else f"[&W {weight}]"


class _PrunedTrees:
    def __init__(self, instance: Instance, kept: Sequence[str], by_number: bool) -> None:
        assert instance.written is not None
        self._instance = instance
        self._keeps_roots = instance.forest.rooted and not instance.outgroup
        labels = instance.written.names
        number = {name: taxon for taxon, name in enumerate(labels)}
        taxa = [number[name] for name in kept]
        if by_number:
            for place, taxon in enumerate(taxa, 1):
                labels[taxon] = str(place)
        self._trees = instance.written.pruned(taxa, labels, not self._keeps_roots)
        del self._trees[len(instance.forest) :]  # the reference
        self.left = [index for index, (text, _) in enumerate(self._trees) if text]
        self.empty = [index for index, (text, _) in enumerate(self._trees) if not text]

    def _hides_root(self, index: int) -> bool:
        """Whether the tree was rooted and now has a polytomy there, so that it looks unrooted."""
        origin = self._instance.origins[index]
        was_rooted = self._keeps_roots and bool(origin.mark or origin.two_children)
        return was_rooted and not self._trees[index][1]

    def as_newick(self, index: int, with_name: bool) -> str:
        """ETE and others refuse a comment before a tree, so it has one only where it must."""
        instance, weights = self._instance, self._instance.tree_weights
        name = _name_comment(instance.tree_names[index]) if with_name else ""
        mark = ROOTING_MARKS[True] if self._hides_root(index) else ""
        weight = _weight_comment(weights.text(index)) if weights else ""
        return f"{name}{mark}{self._trees[index][0][:-1]}{weight};\n"

    def as_nexus(self, index: int) -> tuple[str, str]:
        """Return the tree's name and its text."""
        instance, weights = self._instance, self._instance.tree_weights
        mark = instance.origins[index].mark
        if mark is not None or self._hides_root(index):
            mark = self._keeps_roots
        weight = f"[&W {weights.text(index)}] " if weights else ""
        name = instance.tree_names[index] or f"tree{index + 1}"
        return name, ROOTING_MARKS[mark] + weight + self._trees[index][0]


def write_pruned(
    instance: Instance,
    kept: Sequence[str],
    path: FilePath,
    with_names: bool,
    warn: Callable[[str], None],
) -> str:
    as_nexus = is_named_like_nexus(path)
    trees = _PrunedTrees(instance, kept, by_number=as_nexus)
    if empty := list(map(instance.title, trees.empty)):
        warn(
            f"--pruned leaves out {count(len(empty), 'tree')} with no kept taxon: {some(empty, 4)}"
        )
    if as_nexus:
        return nexus_file(kept, list(map(trees.as_nexus, trees.left)))
    if instance.tree_weights:
        warn(
            "--pruned gives each tree's weight in a comment, which ETE refuses and most programs "
            "ignore; more of them heed it in NEXUS"
        )
    return "".join(trees.as_newick(index, with_names) for index in trees.left)
