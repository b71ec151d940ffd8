"""Hands the chosen method each piece of an instance, between the clusters that all trees share."""

from contextlib import suppress

from satphylo._messages.errors import CannotTake
from satphylo._methods.method import Gives, Method
from satphylo._methods.run import Run
from satphylo._native import Declined, Stopped
from satphylo._portfolio.auto import AUTO
from satphylo._reductions.clusters import solve_by_clusters
from satphylo._system.deadline import Deadline, never
from satphylo._system.workers import TaskLost

_GRACE = 0.3  # seconds for a first answer once the time is up


def _perform(method: Method, run: Run) -> None:
    if reason := method.why_not(run):
        raise Declined(reason)
    if method.isolated:
        from satphylo._portfolio.team import race

        race(run, [method])
    else:
        method.prepare(run)
        method.work(run)


class PieceSolver:
    def __init__(self, method: Method) -> None:
        self._method = method
        self._grace: Deadline | None = None

    def _in_grace(self, run: Run) -> None:
        """Find some answer quickly, for a piece that was stopped before it had one."""
        from satphylo._methods.heuristic import remove_in_growing_samples

        run.deadline = self._grace = self._grace or Deadline(_GRACE)
        with suppress(Stopped):
            if run.stop():
                return
            if run.forest.dissent:
                remove_in_growing_samples(run)
            else:
                run.offer_tree(run.pool.remove_greedily(run.taxa, run.stop))
                run.pool.search_locally(run.kept, 0, run.offer_tree, run.stop)

    def _solve_whole(self, run: Run) -> None:
        method, context = self._method, run.context
        if not run.forest.dissent:  # Under a quorum, repeated trees count.
            distinct = run.forest.distinct(never)
            if len(distinct) < 2:
                run.offer(run.taxa)
                return
            if len(distinct) < len(run.forest):
                run.forest = run.forest.select(distinct)
        try:
            run.attempt(method.name, lambda run: _perform(method, run))
        except MemoryError:
            context.warnings.append(f"{method.name} stopped early: it ran out of memory")
        except TaskLost as reason:
            context.warnings.append(f"{method.name} stopped early: {reason}")
        except Declined as reason:
            raise CannotTake(f"{method.name} cannot take this instance: {reason}") from None
        if not run.done and not run.warmed:
            self._in_grace(run)
        if not run.done or run.prover:
            context.provers.append(run.prover or "heuristic")

    def solve(self, run: Run) -> None:
        forest = run.forest
        # The conflicts within a piece would not prove the bound of the whole.
        may_divide = len(forest) > 1 and not run.context.certify and forest.same_taxa()
        with suppress(Stopped):
            if may_divide and not forest.dissent and self._method.divides(forest):
                return solve_by_clusters(run, self._solve_whole)
        return self._solve_whole(run)

    def prove(self, run: Run) -> Run:
        """Return a run whose conflicts prove its bound: this one, or else a second."""
        if run.context.certify and Gives.CONFLICTS in self._method.gives:
            return run
        context = run.context.but(certify=True)
        second = Run(context, run.forest, run.weights, floor=run.upper)
        second.offer(run.kept, run.tree)
        with suppress(Stopped):
            if run.has_pool:
                second.pool.load(run.pool.dump(0))
                second.bound(second.total - second.pool.packing_bound(), "heuristic")
        second.attempt(AUTO.name, AUTO.work)
        context.provers.append(second.prover)
        return second
