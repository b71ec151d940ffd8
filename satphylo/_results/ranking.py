"""The record of one taxon's stability, which `rogues` and reports share."""

from dataclasses import dataclass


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
