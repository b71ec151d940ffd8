"""Guards a user's backend, whose answers are checked but whose bounds must be trusted."""

from operator import index

from satphylo._native import Declined
from satphylo.encodings import Backend, Model, Proposal


class Guarded:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def solve(self, model: Model) -> Proposal:
        proposal = self._backend.solve(model)
        try:
            upper = index(proposal.upper_bound)
            kept = None if proposal.kept is None else sorted(set(map(index, proposal.kept)))
        except (AttributeError, TypeError):
            raise Declined("it must return a Proposal of whole numbers") from None
        if kept and not 0 <= kept[0] <= kept[-1] < len(model.weights):
            raise Declined("it proposed a taxon that the model does not have")
        if kept and sum(model.weights[taxon] for taxon in kept) > max(upper, model.floor):
            raise Declined("it proposed a set that weighs more than its own bound")
        return Proposal(kept, upper)
