"""The method that the options ask for: one from the table, or one that builds on `auto`."""

from satphylo._methods.method import Method, Reduction
from satphylo._methods.run import Run
from satphylo._native import Forest
from satphylo._options.checks import require_choice
from satphylo._options.options import Settings
from satphylo._portfolio.auto import AUTO
from satphylo._portfolio.ranking import all_methods
from satphylo._reductions.kernel import Kernel


def _to_common_taxa(forest: Forest) -> Reduction:
    """Repeated or trivial trees may hide that the taxa are in one tree or in all."""
    from satphylo._reductions.common_taxa import CommonTaxa

    return CommonTaxa(forest) if CommonTaxa.applies(forest) else Kernel(forest)


def _merge_refusal(run: Run) -> str | None:
    return None if run.forest.same_taxa() else "it needs each taxon to be in one tree or in all"


_MERGE = AUTO._replace(
    name="merge",
    refusal=_merge_refusal,
    reduction=_to_common_taxa,
    takes_quorum=False,
    credits_others=False,
    may_use_tables=False,
)


def selectable_methods() -> dict[str, Method]:
    return {method.name: method for method in (AUTO, *all_methods(), _MERGE) if method.selectable}


def method_for(settings: Settings) -> Method:
    if settings["backend"] is not None:
        from satphylo._methods.solvers import on_own_backend

        return on_own_backend(settings["backend"])
    if settings["method"] == AUTO.name:  # It loads the others only if it needs them.
        return AUTO
    methods = selectable_methods()
    return methods[require_choice("method", settings["method"], list(methods))]
