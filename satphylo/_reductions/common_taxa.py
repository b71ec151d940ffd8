"""BuildSMAST and BuildSMCT, in O(kn) beside one MAST or MCT (Berry and Nicolas 2007).

If each taxon is in one tree or in all, an optimum on the common taxa extends to an optimum on all
of them: MergeTrees grafts each tree's own taxa on it in turn. The paper leaves open which algorithm
finds that first optimum.
"""

from satphylo._native import Forest, Tree
from satphylo._reductions.kernel import Kernel


class CommonTaxa:
    """`forest` is the trees on their common taxa, which were `trees` and `taxa` in the input."""

    @staticmethod
    def applies(forest: Forest) -> bool:
        return set(forest.occurrences()) <= {1, len(forest)}

    def __init__(self, forest: Forest) -> None:
        self._input = forest
        held = forest.occurrences()
        self._common = [taxon for taxon in range(forest.n_taxa) if held[taxon] == len(forest)]
        self._own = set(range(forest.n_taxa)).difference(self._common)
        self._distinct = Kernel(forest.renumber(self._common))
        self.forest, self.trees = self._distinct.forest, self._distinct.trees
        self.taxa = [self._common[taxon] for taxon in self._distinct.taxa]

    def lift(self, tree: Tree) -> Tree:
        tree = self._distinct.lift(tree).relabel(self._common)
        if not self._own:
            return tree
        return self._input.restrict([*tree.taxa(), *self._own]).merge_into(tree)
