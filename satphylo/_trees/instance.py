"""The trees of one problem, with their names and where they came from."""

from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import normalize

from satphylo._messages.errors import InputError
from satphylo._native import Forest, Tree


def name_key(name: str) -> str:
    """Return the form in which two spellings of one taxon are equal."""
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


@dataclass(eq=False, repr=False)
class Instance:
    forest: Forest
    names: list[str]
    rooting_reason: str
    origins: list[tuple[str, int]]  # for each tree, its file and its number there
    warnings: list[str] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)  # of the files read; "-" is standard input
    lengths: tuple[Tree, list[float]] | None = None  # the first tree as it was written
    n_references: int = 0  # The last trees may be references to compare the others with.
    quorum: str = "100"  # in percent, exactly; the forest has the dissent that follows from it

    @cached_property
    def taxa(self) -> dict[str, int]:
        return {name_key(name): taxon for taxon, name in enumerate(self.names)}

    @cached_property
    def overlapping(self) -> bool:
        return not self.forest.same_taxa()

    @property
    def problem(self) -> str:
        return "mast" if self.forest.agree else "mct"

    def label(self, index: int) -> str:
        file, number = self.origins[index]
        return f"{file}, tree {number}"

    def named(self, taxa: list[int]) -> list[str]:
        return list(map(self.names.__getitem__, taxa))

    def newick(self, tree: Tree) -> str:
        if len(self.names) > 1000 > 10 * len(tree):  # Passing every name would cost the most.
            taxa = tree.taxa()
            place = {taxon: i for i, taxon in enumerate(taxa)}
            small = Tree(tree.parent, [place.get(taxon, -1) for taxon in tree.taxon])
            return small.newick(self.named(taxa), [])
        return tree.newick(self.names, [])

    def shown(self, index: int, taxa: list[int]) -> str:
        """Return what one input tree says of a few taxa."""
        tree = self.forest[index].restrict(taxa)
        return self.newick(tree.canonical(self.forest.rooted))
