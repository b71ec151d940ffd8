"""The record of why one taxon was removed, which explanations and reports share."""

from dataclasses import dataclass

from satphylo._results.records import Conflict


@dataclass(frozen=True)
class Reason:
    """Why a removed taxon cannot join the kept ones. There is no conflict if it could."""

    taxon: str
    conflict: Conflict | None
    smallest: bool  # proven to have the fewest taxa; otherwise just minimal
    objecting: list[int]  # with these trees out of the way, the taxon fits
    n_holding: float  # the trees that hold the taxon or, if they have weights, their total
    n_objecting: float = 0  # likewise
