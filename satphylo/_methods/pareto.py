"""The many-tree DP on Pareto fronts, for a few trees on thousands of taxa (Bryant 1997)."""

from satphylo._methods.method import EXACT, Method
from satphylo._methods.rootings import Kit, Rootings
from satphylo._methods.run import Run
from satphylo._native import ParetoMast


def _rootings(run: Run) -> Rootings:
    return Rootings(run, Kit(ParetoMast, run.forest, run.weights), run.guide.taxa())


def fill_fronts(run: Run) -> None:
    run.state(_rootings).work()


METHODS = [Method("pareto", fill_fronts, EXACT)]
