"""The trees of one problem, with their names and where they came from."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from satphylo._messages.errors import InputError
from satphylo._native import Collection, Forest, Tree

if TYPE_CHECKING:
    from satphylo._results.records import LeafCounts


def name_key(name: str) -> str:
    """Return the form in which two spellings of one taxon are equal."""
    if name.isascii():
        return name.replace(" ", "_")
    from unicodedata import normalize

    return normalize("NFC", name).replace(" ", "_").replace("\xa0", "_")


def find_taxon(name: str, taxa: dict[str, int], place: str) -> int:
    """Look a name up by its key, or fail with the nearest names."""
    key = name_key(str(name))
    if key in taxa:
        return taxa[key]
    from difflib import get_close_matches

    folded = {known.casefold(): known for known in taxa}
    near = get_close_matches(key.casefold(), folded, cutoff=0.5)
    near = near or [known for known in folded if key.casefold() in known][:3]
    hint = f"; nearest: {', '.join(folded[known] for known in near)}" if near else ""
    raise InputError(f"{place}: no taxon is named '{name}'{hint}")


class Origin(Protocol):
    """Where an input tree came from."""

    @property
    def place(self) -> str: ...

    @property
    def title(self) -> str | None: ...


class Written(NamedTuple):
    """The input trees with their lengths and supports, before any edge was contracted."""

    trees: Collection
    marks: list[bool | None]  # rooted, unrooted, or not marked


class Instance:
    # What the reader adds, if there is any.
    lengths: tuple[Tree, list[float]] | None = None  # the first tree as it was written
    n_references = 0  # The last trees may be references to compare the others with.
    written: Written | None = None  # if they are to be written again
    leaves: "LeafCounts | None" = None  # if leaves were merged into species

    def __init__(
        self, forest: Forest, names: list[str], rooting_reason: str, origins: Sequence[Origin]
    ) -> None:
        self.forest, self.names, self.origins = forest, names, origins
        self.rooting_reason = rooting_reason
        self.quorum = "100"  # in percent, exactly; the forest has the dissent that follows from it
        self.warnings: list[str] = []
        self.paths: list[str] = []  # of the files read; "-" is standard input
        self.species_of: dict[str, str] = {}  # each leaf, if leaves were merged

    def with_trees(self, forest: Forest, names: list[str]) -> "Instance":
        """Return a copy with these in place of its own trees and their taxa."""
        other = Instance(forest, names, self.rooting_reason, self.origins)
        for name, value in vars(self).items():
            if name not in ("forest", "names", "taxa", "overlapping"):
                setattr(other, name, value)
        return other

    @cached_property
    def taxa(self) -> dict[str, int]:
        return {name_key(name): taxon for taxon, name in enumerate(self.names)}

    @cached_property
    def overlapping(self) -> bool:
        return not self.forest.same_taxa()

    @property
    def problem(self) -> str:
        return "mast" if self.forest.agree else "mct"

    @property
    def barred(self) -> set[int]:
        """The species that must stay out of the answer, since some tree scatters their leaves."""
        if self.leaves is None or self.leaves.choice != "exclude":
            return set()
        return {self.taxa[key] for key in map(name_key, self.leaves.scattered) if key in self.taxa}

    def label(self, index: int) -> str:
        return self.origins[index].place

    @cached_property
    def tree_names(self) -> list[str | None]:
        return [origin.title for origin in self.origins]

    @cached_property
    def _name_uses(self) -> Counter[str | None]:
        return Counter(self.tree_names)

    def title(self, index: int) -> str:
        """Return the tree's name for people, with its place if the name does not tell it apart."""
        if (name := self.tree_names[index]) is None:
            return self.label(index)
        return name if self._name_uses[name] == 1 else f"{name} ({self.label(index)})"

    def short_title(self, index: int) -> str:
        """Return the tree's name, or else its number among all the trees."""
        return self.tree_names[index] or str(index + 1)

    def named(self, taxa: list[int]) -> list[str]:
        return list(map(self.names.__getitem__, taxa))

    def newick(self, tree: Tree) -> str:
        return tree.newick(self.names, [])

    def shown(self, index: int, taxa: list[int]) -> str:
        """Return what one input tree says of a few taxa."""
        tree = self.forest[index].restrict(taxa)
        return self.newick(tree.canonical(self.forest.rooted))
