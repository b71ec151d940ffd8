"""The conflict model that every backend solves, and the interface for one of your own."""

from satphylo.encodings._model import Backend, Model, Proposal

__all__ = ["Backend", "Model", "Proposal"]
