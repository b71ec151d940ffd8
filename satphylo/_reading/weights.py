"""Tables of weights, with the taxon or the weight first. The numbers are read exactly."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count
from satphylo._options.checks import bad_option
from satphylo._options.options import FilePath
from satphylo._reading.tables import cells_of, known_taxon, lines_of, named_taxon
from satphylo._trees.instance import Instance

_NUMBER = re.compile(
    r"[+-]?([0-9]{1,200}([.,][0-9]{0,200})?|[.,][0-9]{1,200})([eE][+-]?[0-9]{1,3})?"
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WEIGHT_HEADING = re.compile(r"\W*(weights?|w|wt|score|value|count|n|freq\w*)\b", re.IGNORECASE)
_SMALLEST, _LARGEST = Fraction(1, 10**100), 10**100  # of the largest weight
_MOST_DIGITS = 10**1500  # in the common denominator of fractions


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _weight(value: object, place: str, unsure_marks: str) -> Fraction:
    if isinstance(value, Fraction) and value >= 0:
        return value
    text = str(value)
    if (found := _THOUSANDS.fullmatch(text)) and found[1] in unsure_marks:
        whole, part = text.split(found[1])
        decimal = f"{whole}.{part}" if found[1] == "," else f"{whole},{part}0"
        raise InputError(
            f"{place}: the weight '{text}' could be {whole}{part} or {decimal}; write one of those"
        )
    if not _is_number(text) or (weight := Fraction(text.replace(",", "."))) < 0:
        raise InputError(f"{place}: the weight '{text:.60}' must be a number, 0 or more")
    return weight


class _Row(NamedTuple):
    """One line, split in two ways: with the taxon first, and with the weight first."""

    place: str
    line: str
    taxon_first: list[str]
    weight_first: list[str]
    number: str  # what stands before a first weight: the row's number, as R and pandas write it
    fits: tuple[bool, bool]  # whether each way gives a taxon of the trees and a number
    is_heading: bool  # It holds no taxon and no weight, however it is split.


def _split(place: str, line: str, instance: Instance) -> _Row:
    def is_taxon(cell: str) -> bool:
        return known_taxon(cell, instance) is not None

    ways = [cells for mark in "\t;,|" if len(cells := cells_of(line, mark)) > 1]
    starts = [
        (cells[0] if start else "", cells[start:])
        for cells in ways
        for start in ((1, 0) if len(cells) > 2 and cells[0].isdigit() else (0,))
    ]
    by_last_space, by_first_space = line.rsplit(None, 1), line.split(None, 1)
    taxon_ways = [cells for _, cells in starts] + [by_last_space]
    taxon_first = next(
        (cells for cells in taxon_ways if len(cells) > 1 and is_taxon(cells[0])),
        ways[0] if ways else by_last_space,
    )
    weight_ways = [way for way in [*starts, ("", by_first_space)] if len(way[1]) > 1]
    number, weight_first = next(
        (way for way in weight_ways if _is_number(way[1][0]) and is_taxon(way[1][1])),
        ("", ways[0] if ways else by_first_space),
    )
    fits = (
        len(taxon_first) > 1 and is_taxon(taxon_first[0]) and _is_number(taxon_first[1]),
        len(weight_first) > 1 and _is_number(weight_first[0]) and is_taxon(weight_first[1]),
    )
    has_taxon = any(map(is_taxon, [line.strip('",;\t|'), *taxon_first[:2], *weight_first[:2]]))
    has_weight = any(_is_number(cell) for cells in ways for cell in cells[:2])
    return _Row(
        place, line, taxon_first, weight_first, number, fits, not has_taxon and not has_weight
    )


def _count_up(numbers: list[str]) -> bool:
    return any(numbers == [str(i + first) for i in range(len(numbers))] for first in (0, 1))


def _weight_first(rows: list[_Row], heading: str, instance: Instance) -> Iterator[list[str]]:
    numbered = _count_up([row.number for row in rows]) and bool(heading)
    counts_up = len(rows) > 2 and _count_up([row.weight_first[0] for row in rows])
    if counts_up and not _WEIGHT_HEADING.match(heading):
        instance.warnings.append(
            f"{rows[0].place}: the first column was read as the weights, though it counts up "
            "like the numbers of rows"
        )
    for row in rows:
        cells = row.weight_first
        if len(cells) < 2 or not _is_number(cells[0]):
            raise InputError(f"{row.place}: expected a weight and then its taxon, as in most rows")
        if (row.number and not numbered) or any(map(_is_number, cells[2:3])):
            raise InputError(f"{row.place}: this row has several numbers; keep only the weight")
        yield [row.place, cells[1], cells[0]]


def _taxon_first(rows: list[_Row]) -> Iterator[list[str]]:
    for row in rows:
        cells = row.taxon_first
        if len(cells) < 2 or (_is_number(cells[0]) and not _is_number(cells[1])):
            raise InputError(f"{row.place}: expected a taxon and then its weight")
        if any(map(_is_number, cells[2:3])):
            raise InputError(f"{row.place}: this row has several numbers; keep only the weight")
        yield [row.place, cells[0], cells[1]]


def _table(path: FilePath, instance: Instance, encoding: str | None) -> Iterator[list[str]]:
    """Yield each row's place, taxon and weight."""
    rows = [_split(place, line, instance) for place, line in lines_of(path, encoding)]
    first = next((i for i, row in enumerate(rows) if not row.is_heading), None)
    if first is None:
        raise InputError(f"{os.fspath(path)}: no row holds a taxon of the trees and a weight")
    heading, rows = rows[first - 1].line if first else "", rows[first:]
    one_way, other_way = (sum(row.fits[side] for row in rows) for side in (0, 1))
    # With taxa that are named by numbers, both ways may fit. Then only the heading can tell.
    starts_with_number = all(_is_number(row.weight_first[0]) for row in rows)
    is_named_so = _WEIGHT_HEADING.match(heading) or (not one_way and starts_with_number)
    if other_way > one_way or (other_way == one_way and is_named_so):
        return _weight_first(rows, heading, instance)
    return _taxon_first(rows)


def read_weights(
    given: FilePath | Mapping[str, float], instance: Instance, encoding: str | None
) -> list[Fraction]:
    """Return each taxon's weight, which is 1 unless the table says otherwise."""
    rows: list[tuple[str, str, object]]
    if isinstance(given, str | os.PathLike):
        rows = [(place, name, text) for place, name, text in _table(given, instance, encoding)]
    elif hasattr(given, "items"):
        rows = [(f"weights['{name}']", str(name), value) for name, value in given.items()]
    else:
        raise bad_option("weights", given, "a file or a mapping from names to numbers")
    weights: dict[int, Fraction] = {}
    parts = 1
    # Beside decimal commas, a point may mark thousands.
    has_commas = any(isinstance(value, str) and "," in value for _, _, value in rows)
    for place, name, value in rows:
        weight = _weight(value, place, ",." if has_commas and isinstance(value, str) else ",")
        if weights.setdefault(named_taxon(name, instance, place), weight) != weight:
            raise InputError(f"{place}: '{name}' already has another weight")
        if weight >= _LARGEST or (parts := math.lcm(parts, weight.denominator)) > _MOST_DIGITS:
            raise InputError(f"{place}: this weight is out of range; rescale the weights")
    if (missing := len(instance.names) - len(weights)) and isinstance(given, str | os.PathLike):
        instance.warnings.append(
            f"{os.fspath(given)}: the {count(missing, 'taxon')} not in it weigh 1"
        )
    one = Fraction(1)
    found = [weights.get(taxon, one) for taxon in range(len(instance.names))]
    if 0 < max(found) <= _SMALLEST:
        raise InputError("--weights: they are all out of range, below 1e-100; rescale the weights")
    return found
