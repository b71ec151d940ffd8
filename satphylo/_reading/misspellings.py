"""Names that look like two spellings of one taxon: nearly the same, and never in one tree."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations
from unicodedata import normalize

from satphylo._trees.instance import Instance

_MOST_KEYS = 4_000_000
_LONG_NAME = 12  # letters. Such names may have two slips, and those of 5 letters one.
_LARGEST_GROUP = 20  # If more names than this are one slip apart, they are codes.


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFKD", name).casefold())


def _with_slips(name: str, n_slips: int) -> set[str]:
    """Two names that differ by k slips become equal once k letters are deleted from each."""
    found = {name}
    for least in (5, _LONG_NAME)[:n_slips]:
        if len(name) >= least:
            found |= {text[:i] + text[i + 1 :] for text in found for i in range(len(text))}
    return found


def _near_pairs(plain: list[str]) -> Iterator[tuple[int, int]]:
    n_slips = sum(
        sum(len(name) ** power for name in plain) / power < _MOST_KEYS for power in (1, 2)
    )
    groups: dict[str, list[int]] = {}
    for taxon, name in enumerate(plain):
        # Names that differ in their numbers are those of different samples.
        digits = re.sub(r"\D", "", name)
        for key in _with_slips(re.sub(r"\d", "", name), n_slips):
            groups.setdefault(f"{key} {digits}", []).append(taxon)
    for group in groups.values():
        if len(group) <= _LARGEST_GROUP:
            yield from combinations(group, 2)


def find_misspellings(instance: Instance) -> list[tuple[str, str]]:
    """Return pairs of the rarer name and the commoner, those most alike first."""
    if not instance.overlapping:
        return []
    plain, forest = list(map(_plain, instance.names)), instance.forest
    pairs = {pair for pair in _near_pairs(plain) if plain[pair[0]]}
    trees_of = {taxon: set[int]() for pair in pairs for taxon in pair}
    for index in range(len(forest) if pairs else 0):
        for taxon in trees_of.keys() & forest[index].taxa():
            trees_of[taxon].add(index)
    ranked = sorted(
        (-SequenceMatcher(None, plain[a], plain[b]).ratio(), a, b)
        for a, b in pairs
        if trees_of[a].isdisjoint(trees_of[b])
    )
    ordered = ((a, b) if len(trees_of[a]) < len(trees_of[b]) else (b, a) for _, a, b in ranked)
    return [(instance.names[rare], instance.names[common]) for rare, common in ordered]
