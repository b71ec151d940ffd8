"""The result of a solve as users get it: an answer that can also write and draw itself."""

from satphylo._results.records import Answer


class Result(Answer):
    """An answer, verified against every input tree. docs/formats.md describes each field."""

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

        return notebook_view(self)
