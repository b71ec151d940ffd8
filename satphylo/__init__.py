"""Exact maximum agreement and compatible subtrees and supertrees.

Only the names below, `satphylo.encodings` and `satphylo.published` are public.
"""

from importlib import import_module as _import_module
from sys import path as _path
from typing import TYPE_CHECKING

from satphylo._messages.errors import InputError, InputWarning
from satphylo._results.records import Conflict, Verdict
from satphylo._results.version import __version__
from satphylo._writing.result import Result

if TYPE_CHECKING:
    from satphylo._analyses.checking import check, verify
    from satphylo._analyses.congruence import Congruence, congruence
    from satphylo._analyses.explain import Explanation, explain
    from satphylo._analyses.info import Info, info
    from satphylo._analyses.matrix import Matrix, matrix
    from satphylo._analyses.optima import Presence, optima, taxa
    from satphylo._analyses.rogues import Rogues, rogues
    from satphylo._analyses.solve import solve
    from satphylo._analyses.sweep import Sweep, sweep

__all__ = [
    "Conflict",
    "Congruence",
    "Explanation",
    "Info",
    "InputError",
    "InputWarning",
    "Matrix",
    "Presence",
    "Result",
    "Rogues",
    "Sweep",
    "Verdict",
    "__version__",
    "check",
    "congruence",
    "explain",
    "info",
    "matrix",
    "optima",
    "rogues",
    "solve",
    "sweep",
    "taxa",
    "verify",
]

# Run from a checkout, this folder hides the installed package and has no compiled kernels.
__path__ = [*__path__, *(f"{folder}/satphylo" for folder in _path if folder)]

_HOMES = {
    "checking": ("check", "verify"),
    "congruence": ("Congruence", "congruence"),
    "explain": ("Explanation", "explain"),
    "info": ("Info", "info"),
    "matrix": ("Matrix", "matrix"),
    "optima": ("Presence", "optima", "taxa"),
    "rogues": ("Rogues", "rogues"),
    "solve": ("solve",),
    "sweep": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> object:
    """Load each analysis on first use, so that a small solve starts quickly."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"satphylo._analyses.{module}"), name)
    raise AttributeError(f"module 'satphylo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
