"""A verified answer as a plain object. It prints as a Result does, and loads much faster."""

from types import SimpleNamespace
from typing import TYPE_CHECKING

from satphylo._results.summaries import Record, summary_of

if TYPE_CHECKING:
    from satphylo._writing.result import Result


class Verified(Record, SimpleNamespace):
    def summary(self) -> str:
        return summary_of(self)

    def result(self) -> "Result":
        from satphylo._writing.result import Result

        return Result(**vars(self))
