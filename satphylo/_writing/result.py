"""The results that hold a tree, as users get them: each can also write and draw itself."""

from typing import TYPE_CHECKING

from satphylo._results.consensus import BranchSupport, ReducedConsensus
from satphylo._results.records import Answer


class _Drawn:
    if TYPE_CHECKING:

        @property
        def tree(self) -> str | None: ...
        @property
        def rooted(self) -> bool: ...

    def nexus(self) -> str:
        """Return the tree as a NEXUS file."""
        from satphylo._writing.nexus import write_nexus

        return write_nexus([self.tree] if self.tree else [], self.rooted)

    def draw(self) -> str:
        """Return the tree drawn in text."""
        from satphylo._writing.drawing import draw_text

        return draw_text(self.tree, self.rooted) if self.tree else ""

    def _repr_html_(self) -> str:
        from satphylo._writing.report import notebook_view

        return notebook_view(self.tree, str(self))


class Result(Answer, _Drawn):
    """An answer, verified against every input tree. docs/formats.md describes each field."""


class Consensus(ReducedConsensus, _Drawn):
    """A reduced consensus, counted again from the input. docs/formats.md describes each field."""


class Support(BranchSupport, _Drawn):
    """A tree with the votes on each of its branches. docs/formats.md describes each field."""
