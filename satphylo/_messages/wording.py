"""Small pieces of the sentences that users read."""

from collections.abc import Sequence

_PLURALS = {"taxon": "taxa", "optimum": "optima", "leaf": "leaves", "species": "species"}
_PLURALS["branch"] = "branches"


def count(number: int, noun: str) -> str:
    """Return '1 tree', '2 trees' or '3 taxa'."""
    last = noun.rpartition(" ")[2]
    plural = noun.removesuffix(last) + _PLURALS.get(last, last + "s")
    return f"{number:,} {noun if number == 1 else plural}"


def amount(number: float) -> str:
    """Return a count of trees or a total of their weights, such as 1,000 or 0.97."""
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"


def some(items: Sequence[object], most: int = 8) -> str:
    """List the first few items, and say how many more there are."""
    text = ", ".join(map(str, items[:most]))
    return text if len(items) <= most else f"{text} and {len(items) - most:,} more"


def table(rows: Sequence[Sequence[object]]) -> str:
    """Lay out rows in columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
