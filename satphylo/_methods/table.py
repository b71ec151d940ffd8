"""Every method, by the file that states it. --help lists them in this order."""

from importlib import import_module

from satphylo._methods.method import Method

_FILES = (
    "programmes",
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

METHODS: list[Method] = [
    method for file in _FILES for method in import_module(f"{__package__}.{file}").METHODS
]
