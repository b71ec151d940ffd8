"""Gives each species one leaf in each tree, and counts what that merged and left out."""

from collections import Counter
from collections.abc import Collection as Group
from typing import NamedTuple

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count, some
from satphylo._native import REPEAT_CHOICES, Collection
from satphylo._options.options import Settings, choice_for_repeats
from satphylo._reading.facts import Facts
from satphylo._reading.species_map import species_of
from satphylo._results.records import LeafCounts
from satphylo._trees.instance import name_key

# The kernel's choices. To keep a species out of the answer, one leaf stays and is excluded.
_CHOICES = {"drop": 0, "exclude": 1, None: 1, "skip": 2, "split": 3}
_SPLIT_BY_LEAVES_LEFT = 4


class Species(NamedTuple):
    facts: list[Facts]  # of the trees that are left
    counts: LeafCounts
    of_leaf: dict[str, str]
    splits_differ: bool  # whether DISCO's rule and that of older certificates cut differently


def merge_species(
    collection: Collection,
    facts: list[Facts],
    settings: Settings,
    *,
    rooted: bool,
    input_leaves: Group[str],
    by_old_rules: bool,
    warnings: list[str],
) -> Species:
    """Where the user has made no choice, a scattered species keeps its first leaf."""
    leaves, choice = collection.names, choice_for_repeats(settings)
    own_species = species_of(settings, leaves, input_leaves, warnings)
    first_spelling: dict[str, str] = {}
    own_species = [first_spelling.setdefault(name_key(name), name) for name in own_species]
    spelling = list(first_spelling.values())
    numbers = {name: number for number, name in enumerate(spelling)}
    species = list(map(numbers.__getitem__, own_species))
    is_old_split = choice == "split" and by_old_rules
    sources, scattered, n_repeating, n_merged, n_left_out, splits_differ = collection.merge_species(
        species, spelling, rooted, _SPLIT_BY_LEAVES_LEFT if is_old_split else _CHOICES[choice]
    )
    collection.drop_unused_taxa()
    n_parts = Counter(index for index, _ in sources)
    scattered_in = {index for index, _ in scattered}
    n_trees_by_species = Counter(spelling[own] for _, own in scattered)
    counts = LeafCounts(
        n_names=len(leaves),
        n_species=len(spelling),
        n_trees_read=len(facts),
        n_trees_repeating=n_repeating,
        n_merged=n_merged,
        choice=choice,
        scattered=dict(n_trees_by_species.most_common()),
        n_trees_scattered=len(scattered_in),
        example=facts[scattered[0][0]].place if scattered else None,
        n_left_out=n_left_out,
        n_trees_left_out=len(facts) - len(n_parts),
        n_parts=sum(n_parts[index] for index in scattered_in) if choice == "split" else 0,
        lost=sorted(set(spelling).difference(collection.names)),
    )
    left = [facts[index]._replace(part=part) for index, part in sources]
    if all(tree.is_reference for tree in left):
        raise InputError(f"--repeated {choice} leaves none of the {count(len(facts), 'tree')}")
    if facts[-1].is_reference and not left[-1].is_reference:
        raise InputError(f"--repeated {choice} leaves no tree of --reference")
    warnings.extend(counts.losses())
    return Species(left, counts, dict(zip(leaves, own_species, strict=True)), splits_differ)


def require_choice(counts: LeafCounts) -> None:
    if counts.scattered and counts.choice is None:
        names = some([f"'{name}'" for name in counts.scattered], 4)
        raise InputError(
            f"{counts.example}: the leaves of a species do not form a clade, which happens to "
            f"{names} in {count(counts.n_trees_scattered, 'tree')}; {REPEAT_CHOICES}"
        )
