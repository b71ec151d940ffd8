"""The solvers behind the conflict model. A new one is a file here and a line in the table."""

from importlib import import_module

from satphylo._settings import Settings
from satphylo.encodings import Backend

BACKENDS = {
    "maxsat": "CoreGuided",
    "sat": "CardinalitySearch",
    "cpsat": "CpSat",
    "ilp": "IntegerProgramme",
}


def make_backend(name: str, settings: Settings) -> Backend:
    """Import the solver only now: OR-Tools takes longer to load than most instances to solve."""
    backend: Backend = getattr(import_module(f"{__name__}.{name}"), BACKENDS[name])(settings)
    return backend
