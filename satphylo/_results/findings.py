"""What `explain` and `rogues` find out about one taxon. Reports show these too."""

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


@dataclass(frozen=True)
class Stability:
    """Of the `n_voting` trees that can place the taxon, `n_agreeing` allow its commonest place.

    `score` is the mean number of branches by which they all miss it. Trees with weights count
    by those.
    """

    taxon: str
    score: float | None  # None if no tree can place it
    n_agreeing: float
    n_voting: float
    is_rogue: bool
