"""The published algorithms that do not find an optimum. Those that do are methods of `solve`.

Each function takes trees, and the options for reading them, as `solve` does. It gives trees
back as Newick text.
"""

from collections.abc import Callable as _Callable, Iterable as _Iterable, Iterator as _Iterator
from typing import Unpack as _Unpack
from warnings import warn as _warn

from satphylo import _native
from satphylo._messages.errors import InputError as _InputError, InputWarning as _InputWarning
from satphylo._methods import (
    approximation as _approximation,
    consensus_supertree as _consensus,
    decomposition as _decomposition,
)
from satphylo._methods.triples import Triples as _Triples
from satphylo._options.options import ReadingOptions as _Options, settle as _settle
from satphylo._options.signatures import (
    ignored_options as _ignored_options,
    lists_options as _lists_options,
)
from satphylo._reading.read import read_instance as _read_instance
from satphylo._reductions.kernel import Kernel as _Kernel
from satphylo._system.deadline import never as _never
from satphylo._trees.instance import Instance as _Instance

__all__ = [
    "decompose",
    "disjoint_conflicts",
    "merge_trees",
    "set_aside",
    "strict_consensus_supertree",
    "supertree_or_conflict",
    "triples_hitting_set",
    "triples_tree_or_conflict",
]


def _read(
    function: _Callable[..., object],
    trees: _Iterable[object],
    options: _Options,
    n_trees: int | None = None,
) -> _Instance:
    instance = _read_instance(trees, _settle(options))
    for name in _ignored_options(function, options):
        _warn(f"{name} has no effect on {function.__name__}", _InputWarning, stacklevel=3)
    if instance.forest.dissent:
        raise _InputError("the published algorithms need every tree to agree, and take no quorum")
    if n_trees not in (None, len(instance.forest)):
        raise _InputError(f"this takes {n_trees} trees, not {len(instance.forest)}")
    return instance


def _triples(instance: _Instance) -> _Triples:
    try:
        return _Triples(instance.forest)
    except _native.Declined as reason:
        raise _InputError(str(reason)) from None


@_lists_options
def merge_trees(tree: object, backbone: object, **options: _Unpack[_Options]) -> str:
    """Graft on `backbone` the taxa that only `tree` has, in linear time (Berry and Nicolas 2007).

    On their shared taxa, the backbone must equal or refine the tree.
    """
    instance = _read(merge_trees, [tree, backbone], options, 2)
    forest = instance.forest
    try:
        return instance.newick(forest[0].merge_into(forest[1], forest.rooted))
    except ValueError as error:
        raise _InputError(f"{error} on the taxa that they share") from None


@_lists_options
def set_aside(*trees: object, **options: _Unpack[_Options]) -> list[str]:
    """Return the taxa that are in one tree only, and so in every optimum (Berry and Nicolas 2007).

    Repeated and trivial trees do not count. `merge_trees` grafts these taxa back.
    """
    instance = _read(set_aside, trees, options)
    return instance.named(
        sorted(set(range(len(instance.names))) - set(_Kernel(instance.forest).taxa))
    )


@_lists_options
def strict_consensus_supertree(*trees: object, **options: _Unpack[_Options]) -> str:
    """Return that supertree of two trees, in linear time (Berry and Nicolas 2007)."""
    instance = _read(strict_consensus_supertree, trees, options, 2)
    forest = instance.forest
    return instance.newick(
        _consensus.strict_consensus_supertree(forest[0], forest[1], forest.rooted)
    )


@_lists_options
def decompose(tree: object, **options: _Unpack[_Options]) -> _Iterator[str]:
    """Yield a rooted tree's triples and fans, or an unrooted tree's quartets and stars."""
    instance = _read(decompose, [tree], options, 1)
    return map(
        instance.newick, _decomposition.decompose(instance.forest[0], instance.forest.rooted)
    )


@_lists_options
def supertree_or_conflict(
    *trees: object, **options: _Unpack[_Options]
) -> tuple[str | None, list[str]]:
    """Return a supertree of k rooted trees or else a conflict, in O(k n^2).

    If the trees are binary, the conflict has at most 2k taxa (Guillemot and Berry 2010).
    """
    instance = _read(supertree_or_conflict, trees, options)
    if not instance.forest.rooted:
        raise _InputError(f"this takes rooted trees, but {instance.rooting_reason}")
    tree, conflict = _native.build(instance.forest, range(len(instance.names)), _never)
    return None if tree is None else instance.newick(tree), instance.named(conflict)


@_lists_options
def triples_tree_or_conflict(
    *trees: object, **options: _Unpack[_Options]
) -> tuple[str | None, list[str]]:
    """Return the tree of a complete set of triples, or a conflict of at most 4 taxa, in O(n^3).

    Larger trees stand for their triples (Guillemot and Berry 2010).
    """
    instance = _read(triples_tree_or_conflict, trees, options)
    tree, conflict = _triples(instance).tree_or_conflict(range(len(instance.names)))
    return None if tree is None else instance.newick(tree), instance.named(conflict)


@_lists_options
def triples_hitting_set(*trees: object, **options: _Unpack[_Options]) -> list[list[str]]:
    """Reduce a complete set of triples to 4-hitting set, in O(n^4) (Guillemot and Berry 2010).

    The triples have a tree once a taxon of each of the returned sets is removed.
    """
    instance = _read(triples_hitting_set, trees, options)
    conflicts = _triples(instance).small_conflicts(len(instance.names))
    return list(map(instance.named, sorted(map(sorted, conflicts))))


@_lists_options
def disjoint_conflicts(*trees: object, **options: _Unpack[_Options]) -> list[list[str]]:
    """Return the conflicts that `method="approx"` removes (Berry et al. 2009).

    Every answer lacks a taxon of each, and the taxa in none of them have a tree.
    """
    instance = _read(disjoint_conflicts, trees, options)
    kernel = _Kernel(instance.forest)
    conflicts, _ = _approximation.disjoint_conflicts(kernel.forest, _never)
    return [instance.named([kernel.taxa[taxon] for taxon in conflict]) for conflict in conflicts]
