"""Every method, by the file that states it. --help lists them in this order."""

from functools import cache
from importlib import import_module

from satphylo._methods import programmes
from satphylo._methods.method import Method

_FILES = (
    "solvers",
    "search",
    "kept_sets",
    "clades",
    "approximation",
    "heuristic",
    "pair_bound",
    "search_tree",
    "hitting_set",
    "triples",
)


def first_methods() -> list[Method]:
    """These settle most easy instances in less time than the others take to load."""
    return programmes.METHODS


@cache
def other_methods() -> list[Method]:
    return [method for file in _FILES for method in import_module(f"{__package__}.{file}").METHODS]
