"""Labels on the inner nodes of Newick text that satphylo wrote."""

import re
from collections.abc import Iterable

_CLOSING = re.compile(r"'[^']*'|\)([0-9./]*)")


def inner_labels(newick: str) -> list[str]:
    """Return each inner node's label, in the order in which the text closes them."""
    return [found[1] for found in _CLOSING.finditer(newick) if found[1] is not None]


def with_inner_labels(newick: str, labels: Iterable[str]) -> str:
    """Nodes past the last of the labels get none."""
    unused = iter(labels)
    return _CLOSING.sub(lambda m: m[0] if m[1] is None else ")" + next(unused, ""), newick)
