"""Lists of taxa, and the cells of any table, as people type them and spreadsheets save them."""

import csv
import os
import re
from collections.abc import Iterator
from itertools import takewhile

from satphylo._messages.errors import InputError
from satphylo._options.checks import bad_option
from satphylo._options.options import FilePath, Names
from satphylo._reading.sources import file_source
from satphylo._reading.stored import read_text
from satphylo._reading.streams import decode_loosely, guessed_code_page
from satphylo._trees.instance import Instance, find_taxon, name_key

_LARGEST = 256 << 20
_HEADINGS = {"taxon", "taxa", "name", "names", "species", "label", "tip", "tips", "otu", "x"}
_COLUMN_HEADINGS = _HEADINGS - {"x"}  # R writes "x" only over a single column.
_MOST_TITLES = 5  # The headings must be within so many lines of the top.


def lines_of(
    path: FilePath, encoding: str | None, warnings: list[str] | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the place and text of each line that holds something.

    `warnings` is for a table that brings new names, where a wrong code page would go unnoticed.
    """
    source = file_source(os.fspath(path))
    for number, raw in enumerate(read_text(source, encoding, _LARGEST).splitlines(), 1):
        line, was_guessed = decode_loosely(raw)
        if was_guessed and warnings is not None:
            warnings.append(f"{source.name}: line {number}: {guessed_code_page(line.strip()[:60])}")
            warnings = None
        if "\0" in line or len(line) > 100_000:
            raise InputError(f"{source.name}: line {number}: this is not a table in plain text")
        if line.strip(' \t,;"\n\x1a\xa0') and not re.match(r'\s*(#|"?sep=."?\s*$)', line):
            yield f"{source.name}: line {number}", line.strip()


def _all_cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def cells_of(line: str, delimiter: str) -> list[str]:
    return [cell for cell in _all_cells(line, delimiter) if cell]


def unquoted(name: str) -> str:
    """Return a name without Newick's quotes, or the mark that keeps it text in a spreadsheet."""
    if len(name) > 2 and name[0] == name[-1] == "'":
        return name[1:-1].replace("''", "'")
    return name[1:] if re.match("'[=+@-]", name) else name


def known_taxon(name: str, instance: Instance) -> int | None:
    return instance.taxa.get(name_key(name), instance.taxa.get(name_key(unquoted(name))))


def named_taxon(name: str, instance: Instance, place: str) -> int:
    known = known_taxon(name, instance)
    return find_taxon(name, instance.taxa, place) if known is None else known


def _taxa_in(line: str, instance: Instance, place: str) -> list[int]:
    """Read one name, or several with any usual separator."""
    ways = [[line], *(cells_of(line, delimiter) for delimiter in "\t,; ")]
    for names in ways:
        if all(known_taxon(name, instance) is not None for name in names):
            break
    else:
        names = max(ways[:-1], key=len)
    return [named_taxon(name, instance, place) for name in names]


def _names_taxa(line: str, instance: Instance) -> bool:
    cells = (cell for delimiter in "\t,; " for cell in cells_of(line, delimiter))
    return any(known_taxon(cell, instance) is not None for cell in (line, *cells))


def _headings(line: str) -> tuple[list[str], str] | None:
    """Return the cells and their delimiter, if this line heads a table with a column of taxa."""
    for delimiter in "\t,; ":
        cells = _all_cells(line, delimiter)
        if len(cells) > 1 and not _COLUMN_HEADINGS.isdisjoint(map(str.lower, cells)):
            return list(map(str.lower, cells)), delimiter
    return None


def _taxa_in_table(lines: list[tuple[str, str]], instance: Instance) -> list[int] | None:
    """Read the column of taxa, if the lines are a table with headings.

    RogueNaRok and Rogue write NA there for the step that drops nothing, and a set of taxa with
    commas between. The table of `satphylo rogues` has every taxon, and marks the rogues.
    """
    titles = takewhile(lambda line: not _names_taxa(line[1], instance), lines[:_MOST_TITLES])
    heads = [(at, found) for at, (_, line) in enumerate(titles) if (found := _headings(line))]
    if not heads:
        return None
    start, (headings, delimiter) = heads[-1]
    whole = [known_taxon(line, instance) for _, line in lines[start + 1 :]]
    if None not in whole:  # The heading of a plain list may have several words.
        return [taxon for taxon in whole if taxon is not None]
    columns = [at for at, cell in enumerate(headings) if cell in _COLUMN_HEADINGS]
    column = headings.index("taxon") if "taxon" in headings else columns[0]
    rows = [(place, _all_cells(line, delimiter)) for place, line in lines[start + 1 :]]
    # R writes no heading over the names of the rows.
    skipped = 1 if all(len(cells) == len(headings) + 1 for _, cells in rows) else 0
    taxa = []
    for place, cells in rows:
        row = dict(zip(headings, cells[skipped:], strict=False))
        if (cell := row.get(headings[column])) is None:
            raise InputError(f"{place}: this row has no cell under '{headings[column]}'")
        is_blank = cell in ("", "NA", "<NA>") and known_taxon(cell, instance) is None
        if not is_blank and row.get("is_rogue") != "0":
            taxa += _taxa_in(cell, instance, place)
    return taxa


def _taxa_in_file(path: str, instance: Instance, option: str, encoding: str | None) -> list[int]:
    lines = list(lines_of(path, encoding))
    taxa = _taxa_in_table(lines, instance) if lines else []
    if taxa is None:
        first = lines[0][1]
        is_heading = (
            first.strip('",;\t').lower() in _HEADINGS and known_taxon(first, instance) is None
        )
        rows = lines[1:] if is_heading else lines
        taxa = [taxon for place, line in rows for taxon in _taxa_in(line, instance, place)]
    elif not lines:
        instance.warnings.append(f"--{option}: {path} holds no names")
    elif len(set(taxa)) == len(instance.names):
        raise InputError(f"{path}: this table has a row for every taxon; keep those for --{option}")
    return taxa


def read_names(
    given: Names | None, instance: Instance, option: str, encoding: str | None
) -> list[int]:
    """Read names, lists of names, and files of them. A taxon's name wins over a file's.

    Each taxon comes once, in the order in which they are named.
    """
    taxa: list[int] = []
    if given is None or (isinstance(given, str) and not given):
        return taxa
    try:
        items = [given] if isinstance(given, str | os.PathLike) else list(given)
    except TypeError:
        raise bad_option(option, given, "names or a file of names") from None
    for item in items:
        text = os.fspath(item) if isinstance(item, os.PathLike) else str(item)
        is_file = (
            os.path.exists(text) and not os.path.isdir(text) and known_taxon(text, instance) is None
        )
        if isinstance(item, os.PathLike) or is_file:
            taxa += _taxa_in_file(text, instance, option, encoding)
        else:
            taxa += _taxa_in(re.sub(r"[\r\n]+", " ", text.strip("\r\n")), instance, f"--{option}")
    return list(dict.fromkeys(taxa))
