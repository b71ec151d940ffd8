"""Roots each tree on the taxa of the outgroup that it holds."""

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count, some
from satphylo._options.options import Names
from satphylo._reading.facts import Facts
from satphylo._reading.selection import option_without
from satphylo._reading.tables import read_names
from satphylo._trees.instance import Instance


def root_on_outgroup(
    instance: Instance, facts: list[Facts], given: Names, encoding: str | None
) -> None:
    """The instance's trees must be unrooted so far."""
    if not (taxa := read_names(given, instance, "outgroup", encoding)):
        raise InputError("--outgroup names no taxon")
    names = instance.outgroup = instance.named(taxa)
    forest, scattered, unrootable = instance.forest.rooted_on(taxa)
    if unrootable:
        first = facts[unrootable[0]]
        cause = f"the outgroup '{names[0]}' is not in it"
        if len(taxa) > 1:
            holds_some = not set(taxa).isdisjoint(forest[unrootable[0]].taxa())
            cause = f"it holds {'nothing but' if holds_some else 'no taxon of'} the outgroup"
        others = f", as with {count(len(unrootable) - 1, 'more tree')}" if unrootable[1:] else ""
        raise InputError(
            f"{first.file}: tree {first.number}: {cause}{others}; change --outgroup, or leave "
            f"such trees out with {option_without(facts, unrootable)}"
        )
    if scattered:
        instance.warnings.append(
            f"the outgroup is no clade in {count(len(scattered), 'tree')}, so the root there is "
            "where the fewest taxa are on the wrong side: "
            + some([facts[index].place for index in scattered], 3)
        )
    instance.forest = forest
    if instance.uncollapsed is not None:
        instance.uncollapsed = instance.uncollapsed.rooted_on(taxa)[0]
    instance.rooting_reason = f"on the edge of the outgroup {some(names)}"
