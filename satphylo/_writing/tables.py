"""Tables and lists in which every name stays text, also in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = re.compile(r"\s*[=+@-]")


def as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running the name. The readers of lists take it off."""
    name = re.sub(r"[\r\n]", " ", name)
    return "'" + name if _FORMULA.match(name) else name


def write_table(rows: Iterable[Iterable[object]]) -> str:
    """Return tab-separated text. A cell with any usual separator is quoted, lest it be split."""
    text = io.StringIO()
    quote_all = csv.writer(text, delimiter="\t", quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    plain = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        cells = [as_text(cell) if isinstance(cell, str) else cell for cell in row]
        has_marks = any(isinstance(cell, str) and re.search("[,;]", cell) for cell in cells)
        (quote_all if has_marks else plain).writerow(cells)
    return text.getvalue()


def write_names(names: Iterable[str]) -> str:
    """Return one name on each line, as --exclude reads them."""

    def cell(name: str) -> str:
        is_misread = (
            name.startswith(("#", "'", "sep=")) or name != name.strip() or not name.strip(',;"')
        )
        return "'" + name.replace("'", "''") + "'" if is_misread else name

    return write_table([cell(name)] for name in names)
