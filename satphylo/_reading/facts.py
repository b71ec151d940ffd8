"""What the text said about each file and each tree, besides the trees' shapes."""

from collections.abc import Sequence
from typing import NamedTuple


class TreeFile:
    """One file or other source of trees, once it has been read."""

    def __init__(
        self, name: str, n_before: int, n_trees: int, runs: Sequence[int], has_gaps: bool
    ) -> None:
        self.name, self.n_trees = name, n_trees
        self.n_before = n_before  # the trees of the earlier files
        self.runs = runs  # for each tree its run, from 0; empty if there is only one
        self.has_gaps = has_gaps  # Some lines have NA in place of a tree.
        self.is_reference = False

    @property
    def n_runs(self) -> int:
        return max(self.runs, default=0) + 1


class Facts(NamedTuple):
    source: TreeFile
    number: int  # in that file, from 1
    line: int
    mark: bool | None  # rooted, unrooted, or not marked
    two_children: bool
    starts_chain: bool
    several_supports: bool
    has_lengths: bool
    has_fractions: bool  # among its supports, between 0 and 1
    least_support: float
    top_support: float
    weight: bytes  # as it is written, or empty; in brackets if it was a bare number after the tree
    name: str  # or empty
    part: int = 0  # of a gene family that was split, from 1

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def is_reference(self) -> bool:
        return self.source.is_reference

    @property
    def run(self) -> int:
        return self.source.runs[self.number - 1] if self.source.runs else 0

    @property
    def has_supports(self) -> bool:
        return self.top_support == self.top_support  # It is NaN if there are none.

    @property
    def overall_number(self) -> int:
        """Its number as --trees counts, through all the files."""
        return self.source.n_before + self.number

    @property
    def place(self) -> str:
        line = f", line {self.line}" if self.source.has_gaps else ""
        part = f", part {self.part}" if self.part else ""
        return f"{self.file}, tree {self.number}{line}{part}"

    @property
    def title(self) -> str | None:
        name = self.name or (f"line {self.line}" if self.source.has_gaps else None)
        return f"{name}/{self.part}" if name and self.part else name
