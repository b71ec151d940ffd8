"""The only maker of results. It checks each tree against the input as it was read."""

from collections.abc import Iterable
from itertools import filterfalse
from typing import Any

from satphylo import _native
from satphylo._checkers.check import conflict_size
from satphylo._methods.run import Context
from satphylo._native import Tree
from satphylo._portfolio.choice import method_for
from satphylo._portfolio.steering import Steering
from satphylo._reductions.question import Outcome
from satphylo._results.records import Conflict, Side
from satphylo._trees.instance import Instance
from satphylo._writing.result import Result


def describe(instance: Instance, warnings: Iterable[str] = ()) -> dict[str, Any]:
    """Return the fields that every kind of result starts with."""
    return {
        "problem": instance.problem,
        "rooted": instance.forest.rooted,
        "n_trees": len(instance.forest),
        "n_taxa": len(instance.names),
        "supertree": instance.overlapping,
        "rooting_reason": instance.rooting_reason,
        "warnings": list(dict.fromkeys([*instance.warnings, *warnings])),
    }


def show_conflict(instance: Instance, taxa: list[int], trees: list[int]) -> Conflict:
    """Return the conflict with a side for each of `trees`, and all the trees on each side."""
    classes = instance.forest.restrict(taxa).classes()
    sides = []
    for first in sorted({classes[index] for index in trees}):
        alike = [index + 1 for index, found in enumerate(classes) if found == first]
        sides.append(Side(instance.shown(first, taxa), alike, instance.label(first)))
    return Conflict(instance.named(sorted(taxa)), sides)


def verified_tree(instance: Instance, tree: Tree) -> Tree:
    """Return the tree without the edges that no input calls for, once it has passed the check."""
    forest = instance.forest
    if not forest.rooted:
        tree = tree.unrooted()
    # A method's tree on the same taxa is already the least refined.
    if instance.overlapping:
        tree = _native.drop_unneeded_edges(tree, forest)
    if len(tree) >= conflict_size(forest) and (fault := _native.check_displays(tree, forest)):
        raise AssertionError(f"the answer does not fit {instance.label(fault[0])}")
    return tree


def write_tree(instance: Instance, tree: Tree) -> str:
    if instance.lengths is None:
        return instance.newick(tree)
    as_written = instance.forest.rooted and "outgroup" not in instance.rooting_reason
    return tree.newick(instance.names, tree.lengths_from(*instance.lengths, as_written))


def make_result(
    instance: Instance, steering: Steering, context: Context, outcome: Outcome, floor: int = -1
) -> Result:
    """An answer must weigh more than `floor`."""
    kept, removed, newick, conflict, weight = [], [], None, None, 0
    status: Any = "infeasible" if outcome.upper <= floor else "unknown"
    if outcome.conflict:
        conflict = show_conflict(instance, outcome.conflict.taxa, outcome.conflict.trees)
    elif outcome.tree is not None and outcome.weight > floor:
        tree = verified_tree(instance, outcome.tree)
        kept = sorted(tree.taxa())
        present = set(kept)
        removed = list(filterfalse(present.__contains__, range(len(instance.names))))
        weight = sum(map(steering.weights.__getitem__, kept))
        if not steering.keep <= present or steering.exclude & present or weight > outcome.upper:
            raise AssertionError("the answer breaks a constraint or its own bound")
        newick = write_tree(instance, tree)
        status = "optimal" if weight == outcome.upper else "feasible"
    weights = steering.shown_range(weight, outcome.upper) if steering.weighted else (None, None)
    method = method_for(context.settings)
    provers = "+".join(dict.fromkeys(filter(None, context.provers))) or "checker"
    return Result(
        **describe(instance, context.warnings),
        size=len(kept),
        upper_bound=steering.most_taxa(outcome.upper),
        status=status,
        kept=instance.named(kept),
        removed=instance.named(removed),
        tree=newick,
        method=provers if method.credits_others else method.name,
        seconds=round(context.deadline.elapsed, 4),
        weight=weights[0],
        weight_bound=weights[1],
        conflict=conflict,
    )
