"""Exact maximum agreement and compatible subtrees and supertrees.

Only the names below, `satphylo.encodings` and `satphylo.published` are public.
"""

from importlib import import_module as _import_module
from sys import path as _path

from satphylo._messages.errors import InputError, InputWarning
from satphylo._results.version import __version__

# Importing `typing` takes longer than all else here, and Ctrl-C is not yet handled.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from satphylo._analyses.checking import check, verify
    from satphylo._analyses.congruence import Congruence, congruence
    from satphylo._analyses.explain import Explanation, TreeCost, explain
    from satphylo._analyses.info import Info, Suggestion, info
    from satphylo._analyses.matrix import Matrix, matrix
    from satphylo._analyses.optima import Presence, optima, taxa
    from satphylo._analyses.rogues import Rogues, rogues
    from satphylo._analyses.solve import solve
    from satphylo._analyses.sweep import Sweep, sweep
    from satphylo._options.options import (
        Cancel,
        CheckOptions,
        CongruenceOptions,
        ExplainOptions,
        MatrixOptions,
        OptimaOptions,
        Options,
        ReadingOptions,
        RoguesOptions,
        VerifyOptions,
    )
    from satphylo._results.asked import Asked
    from satphylo._results.findings import Reason, Stability
    from satphylo._results.records import Branch, Conflict, LeafCounts, Side, Verdict
    from satphylo._results.summaries import Event, Status
    from satphylo._writing.result import Result

__all__ = [
    "Asked",
    "Branch",
    "Cancel",
    "CheckOptions",
    "Conflict",
    "Congruence",
    "CongruenceOptions",
    "Event",
    "ExplainOptions",
    "Explanation",
    "Info",
    "InputError",
    "InputWarning",
    "LeafCounts",
    "Matrix",
    "MatrixOptions",
    "OptimaOptions",
    "Options",
    "Presence",
    "ReadingOptions",
    "Reason",
    "Result",
    "Rogues",
    "RoguesOptions",
    "Side",
    "Stability",
    "Status",
    "Suggestion",
    "Sweep",
    "TreeCost",
    "Verdict",
    "VerifyOptions",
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
    "_analyses.checking": ("check", "verify"),
    "_analyses.congruence": ("Congruence", "congruence"),
    "_analyses.explain": ("Explanation", "TreeCost", "explain"),
    "_analyses.info": ("Info", "Suggestion", "info"),
    "_analyses.matrix": ("Matrix", "matrix"),
    "_analyses.optima": ("Presence", "optima", "taxa"),
    "_analyses.rogues": ("Rogues", "rogues"),
    "_analyses.solve": ("solve",),
    "_analyses.sweep": ("Sweep", "sweep"),
    "_options.options": (
        "Cancel",
        "CheckOptions",
        "CongruenceOptions",
        "ExplainOptions",
        "MatrixOptions",
        "OptimaOptions",
        "Options",
        "ReadingOptions",
        "RoguesOptions",
        "VerifyOptions",
    ),
    "_results.asked": ("Asked",),
    "_results.findings": ("Reason", "Stability"),
    "_results.records": ("Branch", "Conflict", "LeafCounts", "Side", "Verdict"),
    "_results.summaries": ("Event", "Status"),
    "_writing.result": ("Result",),
}


def __getattr__(name: str) -> object:
    """Load each name on first use, so that a small solve starts quickly."""
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f"satphylo.{module}"), name))
    raise AttributeError(f"module 'satphylo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
