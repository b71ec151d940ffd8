"""The species of each leaf: from a table, from either of ASTRAL's forms, or from a pattern."""

import csv
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count, some
from satphylo._options.options import FilePath, Settings
from satphylo._reading.tables import lines_of, unquoted
from satphylo._trees.instance import name_key, with_plain_spaces

_ROWS_TO_JUDGE = 2000  # In a longer file, so many rows decide the layout.
_MOST_COLUMNS = 12  # Only these are tried as the column of leaves.
_SPECIES_HEADING = re.compile(r"species|taxon|scientific.?name", re.IGNORECASE)
_BLANKS = "", "NA", "N/A", "#N/A"  # as R and spreadsheets write them
_COUNTED = re.compile(r"(.+?)\s+\W?([0-9]{1,9})\W?\s+(\S.*)")

Line = tuple[str, str]  # its place and its text
Pairs = list[tuple[str, str]]  # of a leaf and its species
Layout = Callable[[str], Pairs]


def _as_astral(leaves: Collection[str], needs_number: bool, line: str) -> Pairs:
    """ASTRAL judges each line alone, as 'species:a,b' or 'species 2 a b', and ignores the count.

    Where names hold colons or spaces, the line is read in the way that finds the most leaves.
    """
    text = line.strip('"')
    splits = [text.partition(":"), text.rpartition(":")] if ":" in text else []
    ways = [
        [(leaf, species) for leaf in names.split(",")] for species, _, names in splits if species
    ]
    if found := _COUNTED.fullmatch(line):
        ways.append([(leaf, found[1]) for leaf in found[3].split()])
    elif not needs_number:
        ways.append([(leaf, line.split()[0]) for leaf in line.split()[2:]])
    return max(ways, key=lambda pairs: len(list(_known_pairs(pairs, leaves))), default=[])


def _is_surely_astral(line: str, leaves: Collection[str]) -> bool:
    """A table's row may hold a number too, but not one that counts the leaves after it."""
    if found := _COUNTED.fullmatch(line):
        words = found[3].split()
        if int(found[2]) == len(words) or all(name_key(word) in leaves for word in words):
            return True
    return ":" in line and any(_known_pairs(_as_astral(leaves, True, line), leaves))


def _cells(line: str, mark: str) -> list[str]:
    if mark == " ":
        quoted = re.findall(r""""[^"]*"|'[^']*'|\S+""", line)
        return [cell.strip('"') for cell in quoted]
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True))


def _in_columns(mark: str, leaf: int, species: int, line: str) -> Pairs:
    cells = _cells(line, mark)
    if mark == " " and (leaf, species) == (0, 1):  # A species' name may have spaces too.
        cells[1:] = [" ".join(cells[1:])]
    return [(cells[leaf], "".join(cells[species : species + 1]))] if leaf < len(cells) else []


def _column_layouts(lines: list[Line]) -> Iterator[Layout]:
    """The species stand under a heading that says so, or else after the leaves, or else before."""
    for mark in "\t;,| ":
        rows = [_cells(line, mark) for _, line in lines]
        width = min(max(map(len, rows)), _MOST_COLUMNS)
        # A row of headings may lack its first cell, as that over the numbers of the rows.
        heads = [[""] * (width - len(row)) + row for row in rows[:3] if len(row) > 1]
        named = [
            column
            for head in heads
            for column, cell in enumerate(head)
            if _SPECIES_HEADING.fullmatch(cell.strip())
        ]
        filled = {column for row in rows for column, cell in enumerate(row) if cell.strip()}
        for leaf in range(width):
            others = [c for c in (*named, leaf + 1, leaf - 1) if c != leaf and c in filled]
            if others:
                yield partial(_in_columns, mark, leaf, others[0])


def _known_pairs(
    pairs: Iterable[tuple[str, str]], leaves: Collection[str]
) -> Iterator[tuple[str, str]]:
    for leaf, species in pairs:
        key = name_key(leaf.strip())
        key = key if key in leaves else name_key(unquoted(leaf.strip()))
        if key in leaves:
            yield key, unquoted(species.strip())


def _best_layout(lines: list[Line], leaves: Collection[str]) -> tuple[Layout, int]:
    """Return the first of the layouts that finds the most leaves, and how many.

    The species are not counted. If they were, a column of species with one blank cell would lose to
    any full column.
    """
    astral: Layout = partial(_as_astral, leaves, True)
    columns = list(_column_layouts(lines))
    is_astral = 2 * sum(_is_surely_astral(line, leaves) for _, line in lines) >= len(lines)
    layouts = [astral, *columns] if is_astral else [*columns, astral]
    layouts.append(partial(_as_astral, leaves, False))

    def n_placed(layout: Layout) -> int:
        pairs = (pair for _, line in lines for pair in layout(line))
        return len(dict(_known_pairs(pairs, leaves)))

    return max(((layout, n_placed(layout)) for layout in layouts), key=lambda pair: pair[1])


def _rows_of_file(
    path: FilePath, leaves: Collection[str], encoding: str | None, warnings: list[str]
) -> Iterator[tuple[str, str, str]]:
    if not (lines := list(lines_of(path, encoding, warnings))):
        raise InputError(f"{os.fspath(path)}: the map is empty")
    sample = lines[:3] + lines[3 :: len(lines) // _ROWS_TO_JUDGE + 1]
    layout, n_placed = _best_layout(sample, leaves)
    if not n_placed and len(sample) < len(lines):
        layout, n_placed = _best_layout(lines, leaves)
    if not n_placed:
        raise InputError(
            f"{os.fspath(path)}: no row gives a species to a leaf of the trees, such as "
            f"'{next(iter(leaves))}'; write 'leaf,species', 'species:a,b' or 'species 2 a b'"
        )
    for place, line in lines:
        for leaf, species in _known_pairs(layout(line), leaves):
            if species not in _BLANKS:
                yield place, leaf, species


def _rows_of_mapping(
    given: Mapping[str, str], leaves: Collection[str]
) -> Iterator[tuple[str, str, str]]:
    for leaf, species in given.items():
        if not isinstance(species, str):
            raise InputError(f"map[{leaf!r}]: expected the name of a species, not {species!r:.40}")
        if name_key(str(leaf)) in leaves and species.strip():
            yield f"map[{leaf!r}]", name_key(str(leaf)), species


def _by_table(settings: Settings, leaves: list[str], warnings: list[str]) -> list[str | None]:
    given, spelling = settings["map"], {name_key(leaf): leaf for leaf in leaves}
    assert given is not None
    if isinstance(given, str | os.PathLike):
        rows = _rows_of_file(given, spelling, settings["input_encoding"], warnings)
    else:
        rows = _rows_of_mapping(given, spelling)
    found: dict[str, str] = {}
    clashes: dict[str, str] = {}
    for place, leaf, species in rows:
        if name_key(first := found.setdefault(leaf, species)) != name_key(species):
            text = f"{place}: the leaf '{spelling[leaf]}' is given both '{first}' and '{species}'"
            clashes.setdefault(leaf, text)
    if clashes:
        others = [f"'{spelling[leaf]}'" for leaf in clashes][1:]
        more = f"; two species are also given to {some(others)}" if others else ""
        raise InputError(next(iter(clashes.values())) + more)
    return list(map(found.get, map(name_key, leaves)))


def by_pattern(pattern: str, leaves: list[str]) -> list[str | None]:
    matches = map(re.compile(pattern).search, leaves)
    return [(found[1] or "").strip() or None if found else None for found in matches]


def species_of(
    settings: Settings, leaves: list[str], required: Collection[str], warnings: list[str]
) -> list[str]:
    """Return each leaf's species. A leaf that is not `required` to have one keeps its name."""
    given, pattern = settings["map"], settings["map_pattern"]
    if pattern is not None:
        found, place = by_pattern(pattern, leaves), f"--map-pattern '{pattern}'"
    elif given is not None:
        found = _by_table(settings, leaves, warnings)
        place = os.fspath(given) if isinstance(given, str | os.PathLike) else "map"
    else:
        return leaves
    pairs = list(zip(leaves, found, strict=True))
    if missed := [f"'{leaf}'" for leaf, species in pairs if not species and leaf in required]:
        raise InputError(
            f"{place}: no species for {count(len(missed), 'leaf')}: {some(missed, 20)}"
        )
    return [with_plain_spaces(species) if species else leaf for leaf, species in pairs]
