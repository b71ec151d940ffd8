"""Reads the weights that files give their trees, as in [&W 1/4] or PHYLIP's [0.25], exactly."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count, some
from satphylo._reading.facts import Facts
from satphylo._trees.tree_weights import TreeWeights

_NUMBER = r"\+?(?:[0-9]{1,200}(?:\.[0-9]{0,200})?|\.[0-9]{1,200})(?:[eE][+-]?[0-9]{1,3})?"
_WEIGHT = re.compile(rf"({_NUMBER})(?: ?/ ?({_NUMBER}))?")
_LARGEST, _LARGEST_DENOMINATOR = 10**100, 10**1500
_WAY_OUT = "--ignore-tree-weights counts each tree once"


def _weight_of(tree: Facts) -> Fraction:
    text = tree.weight.decode(errors="replace").strip("[] \t\r\n") or "1"
    found = _WEIGHT.fullmatch(text.replace(",", "."))
    if found and (divisor := Fraction(found[2] or 1)):
        weight = Fraction(found[1]) / divisor
        if weight < _LARGEST:
            return weight
    raise InputError(
        f"{tree.place}: its weight {text!r:.60} must be a number or a fraction, from 0 to below "
        f"1e100; {_WAY_OUT}"
    )


def weights_by_text(facts: list[Facts]) -> dict[bytes, Fraction]:
    """Most trees share their weight with others, so each is read once."""
    first = {tree.weight: tree for tree in reversed(facts)}
    return {text: _weight_of(tree) for text, tree in reversed(first.items())}


def without_weightless(facts: list[Facts], chosen: list[int], warnings: list[str]) -> list[int]:
    """A tree of weight 0 is a tree repeated no times."""
    weights = weights_by_text([facts[index] for index in chosen])
    if not (weightless := [index for index in chosen if not weights[facts[index].weight]]):
        return chosen
    places = some([facts[index].place for index in weightless], 2)
    if len(weightless) == len(chosen):
        raise InputError(f"{places}: every tree has a weight of 0; {_WAY_OUT}")
    warnings.append(f"left out {count(len(weightless), 'tree')} of weight 0: {places}")
    return [index for index in chosen if weights[facts[index].weight]]


def read_tree_weights(facts: list[Facts]) -> TreeWeights | None:
    """Return None if every tree weighs 1."""
    weights, denominator = weights_by_text(facts), 1
    if set(weights.values()) == {1}:
        return None
    for weight in weights.values():
        denominator = math.lcm(denominator, weight.denominator)
        if denominator > _LARGEST_DENOMINATOR:
            raise InputError(
                f"the trees' weights have a common denominator above 1e1500, the limit; {_WAY_OUT}"
            )
    units = {text: int(weight * denominator) for text, weight in weights.items()}
    return TreeWeights([units[tree.weight] for tree in facts], denominator)


def weight_cautions(facts: list[Facts], has_burnin: bool) -> Iterator[str]:
    weighted, plain = list[str](), list[str]()
    for source, trees in groupby(facts, key=lambda tree: tree.source):
        (weighted if any(tree.weight for tree in trees) else plain).append(source.name)
    if plain:
        yield (
            f"the trees of {some(weighted, 2)} have weights, while each of {some(plain, 2)} "
            f"weighs 1; {_WAY_OUT}"
        )
    if has_burnin:
        yield (
            f"{some(weighted, 2)}: --burnin discards the first trees whatever their weights, and "
            "in a summary of a sample those are the heaviest"
        )
    # PHYLIP's own weights are shares of one data set.
    bare = (tree for tree in facts if tree.weight.startswith(b"["))
    if odd := next((t for t in bare if not re.match(rb"\[(0?\.|1\.0*\])", t.weight)), None):
        yield (
            f"{odd.place}: the {odd.weight.decode():.40} before its ';' was read as its weight, as "
            f"in PHYLIP; {_WAY_OUT}"
        )
