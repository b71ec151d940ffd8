"""Lists of taxa and tables of weights, as people type them and spreadsheets save them."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from satphylo._errors import InputError
from satphylo._instance import Instance, find_taxon, name_key
from satphylo._reading.sources import file_source
from satphylo._reading.stored import read_text
from satphylo._reading.streams import decode_loosely
from satphylo._settings import FilePath, Names, bad_option
from satphylo._wording import count

_LARGEST = 256 << 20
_HEADINGS = {"taxon", "taxa", "name", "names", "species", "label", "tip", "tips", "otu", "x"}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


def _lines(path: FilePath, encoding: str | None) -> Iterator[tuple[str, str]]:
    """Yield the place and text of each line that holds something."""
    source = file_source(os.fspath(path))
    text = decode_loosely(read_text(source, encoding, _LARGEST))[0]
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if "\0" in line or len(line) > 100_000:
            raise InputError(f"{source.name}: line {number}: this is not a table in plain text")
        if line.strip(' \t,;"\n\x1a\xa0') and not re.match(r'\s*(#|"?sep=."?\s*$)', line):
            yield f"{source.name}: line {number}", line.strip()


def _cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row if cell.strip()]


def _known(name: str, instance: Instance) -> int | None:
    if len(name) > 2 and name[0] == name[-1] == "'" and name_key(name) not in instance.taxa:
        name = name[1:-1].replace("''", "'")
    return instance.taxa.get(name_key(name))


def _taxon(name: str, instance: Instance, place: str) -> int:
    known = _known(name, instance)
    return find_taxon(name, instance.taxa, place) if known is None else known


def _taxa_in(line: str, instance: Instance, place: str) -> list[int]:
    """Read one name, or several with any usual separator."""
    ways = [[line], *(_cells(line, delimiter) for delimiter in "\t,; ")]
    for names in ways:
        if all(_known(name, instance) is not None for name in names):
            break
    else:
        names = max(ways[:-1], key=len)
    return [_taxon(name, instance, place) for name in names]


def read_names(given: Names, instance: Instance, option: str, encoding: str | None) -> set[int]:
    """Read names, lists of names, and files of them. A taxon's name wins over a file's."""
    taxa: set[int] = set()
    try:
        items = [given] if isinstance(given, str | os.PathLike) else list(given)
    except TypeError:
        raise bad_option(option, given, "names or a file of names") from None
    for item in items:
        text = os.fspath(item) if isinstance(item, os.PathLike) else str(item)
        is_file = (
            os.path.exists(text) and not os.path.isdir(text) and _known(text, instance) is None
        )
        if not isinstance(item, os.PathLike) and not is_file:
            taxa.update(_taxa_in(" ".join(text.splitlines()), instance, f"--{option}"))
            continue
        lines = list(_lines(text, encoding))
        if not lines:
            instance.warnings.append(f"--{option}: {text} holds no names")
        for row, (place, line) in enumerate(lines):
            is_heading = line.strip('",;\t').lower() in _HEADINGS and _known(line, instance) is None
            if row or not is_heading:
                taxa.update(_taxa_in(line, instance, place))
    return taxa


def _weight(text: str, place: str) -> Decimal:
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        raise InputError(
            f"{place}: the weight '{text}' could be {text.replace(',', '')} or "
            f"{text.replace(',', '.')}; write one of those"
        )
    number = text.replace(",", ".")
    if not _NUMBER.fullmatch(number) or Decimal(number) < 0:
        raise InputError(f"{place}: the weight '{text}' must be a number, 0 or more")
    return Decimal(number)


def _split_row(line: str, instance: Instance) -> list[str]:
    """Return a row's cells, from its taxon on if it has one."""
    ways = [_cells(line, delimiter) for delimiter in "\t;,|"] + [line.rsplit(None, 1)]
    for cells in ways:
        # R and pandas write the number of the row first.
        for start in (1, 0) if len(cells) > 2 and cells[0].isdigit() else (0,):
            if len(cells) > start + 1 and _known(cells[start], instance) is not None:
                return cells[start:]
    return next((cells for cells in ways if len(cells) > 1), [line])


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def _is_heading(line: str, instance: Instance) -> bool:
    """Titles and headings hold no taxon and no weight, however they are split."""
    ways = [_split_row(line, instance), *(_cells(line, delimiter) for delimiter in "\t;,|")]
    return not any(
        any(_known(cell, instance) is not None for cell in cells[:2]) for cells in ways
    ) and not any(_is_number(cell) for cells in ways[1:] for cell in cells[1:2])


def _weight_rows(path: FilePath, instance: Instance, encoding: str | None) -> Iterator[list[str]]:
    begun = False
    for place, line in _lines(path, encoding):
        begun = begun or not _is_heading(line, instance)
        if not begun:
            continue
        cells = _split_row(line, instance)
        if len(cells) < 2 or (_is_number(cells[0]) and not _is_number(cells[1])):
            raise InputError(f"{place}: expected a taxon and then its weight")
        if len(cells) > 2 and _is_number(cells[2]):
            raise InputError(f"{place}: this row has several numbers; keep only the weight")
        yield [place, cells[0], cells[1]]
    if not begun:
        raise InputError(f"{os.fspath(path)}: no row holds a taxon of the trees and a weight")


def read_weights(
    given: FilePath | Mapping[str, float], instance: Instance, encoding: str | None
) -> list[Decimal]:
    """Return each taxon's weight, which is 1 unless the table says otherwise."""
    if isinstance(given, str | os.PathLike):
        rows = list(_weight_rows(given, instance, encoding))
    elif hasattr(given, "items"):
        rows = [[f"weights['{name}']", str(name), str(value)] for name, value in given.items()]
    else:
        raise bad_option("weights", given, "a file or a mapping from names to numbers")
    weights: dict[int, Decimal] = {}
    for place, name, text in rows:
        weight = _weight(text, place)
        if weights.setdefault(_taxon(name, instance, place), weight) != weight:
            raise InputError(f"{place}: '{name}' already has another weight")
    if (missing := len(instance.names) - len(weights)) and isinstance(given, str | os.PathLike):
        instance.warnings.append(
            f"{os.fspath(given)}: the {count(missing, 'taxon')} not in it weigh 1"
        )
    return [weights.get(taxon, Decimal(1)) for taxon in range(len(instance.names))]
