"""The guide tree: nested parts of the taxa that most trees keep together."""

from collections.abc import Callable

from satphylo._native import Forest, guide_tree


class Guide:
    """Part 0 is all the taxa, and each larger part has two halves, whose numbers are higher."""

    def __init__(self, forest: Forest, stop: Callable[[], bool]) -> None:
        self.tree = guide_tree(forest, stop)
        self.parent, self._taxa = self.tree.parent, self.tree.taxa()
        self.size = [int(taxon >= 0) for taxon in self.tree.taxon]
        self._first = [0] * len(self.parent)
        for part in range(1, len(self.parent)):
            self._first[part] = self._first[part - 1] + self.size[part - 1]
        for part in reversed(range(1, len(self.parent))):
            self.size[self.parent[part]] += self.size[part]

    def taxa(self, part: int = 0) -> list[int]:
        return self._taxa[self._first[part] : self._first[part] + self.size[part]]

    def halves(self, part: int) -> tuple[int, int]:
        return part + 1, part + 2 * self.size[part + 1]

    def cut(self, most: int) -> list[int]:
        """Return the largest parts of at most this many taxa, from left to right."""
        parts, part = [], 0
        while part < len(self.parent):
            if self.size[part] <= most:
                parts.append(part)
                part += 2 * self.size[part] - 1
            else:
                part += 1
        return parts
