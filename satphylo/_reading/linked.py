"""Writes any linked structure as Newick, so that one parser checks every kind of input."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from satphylo._reading.rooting import ROOTING_MARKS

_MOST_PARTS = 10**6  # of a fraction that a float is taken for


class Node(NamedTuple):
    children: Iterable[Any]
    name: object = None  # On an inner node it may be a support, as a label in Newick may.
    length: object = None
    support: object = None  # This counts before the name,
    notes: Iterable[object] = ()  # and these after it: comments such as "&posterior=0.9".
    is_taxon: bool = False  # An inner node is known to stand for one.


def as_note(pairs: Iterable[tuple[object, object]]) -> str:
    """Return named values as a comment. Only plain ones can be supports."""
    fields = (f"{name}={value}".replace("(%)", "") for name, value in pairs)
    return "&" + ",".join(field for field in fields if not re.search(r"[(\[{,]", field))


def _comment(text: object) -> str:
    plain = "" if text is None else re.sub(r"[\[\]()\s]", " ", str(text)).strip()
    return f"[{plain}]" if plain.strip("&") else ""


def _tail(node: Node, n_children: int) -> str:
    name = "" if node.name is None else " ".join(str(node.name).splitlines())
    text = "'" + name.replace("'", "''") + "'" if name else ""
    if n_children:
        support = "" if node.support is None else _comment(f'&support="{node.support}"')
        text = support + text + "".join(map(_comment, node.notes))
    if n_children == 1 and node.is_taxon:
        text += "[&sampled_ancestor=true]"
    if node.length is None or (isinstance(node.length, float) and not math.isfinite(node.length)):
        return text
    length = str(node.length).strip()
    # Text that is no number must reach the parser as one word, to be refused there.
    return f"{text}:{length}" if re.fullmatch(r"[-+.\w]*", length) else f"{text}:{length!r}"


def weight_note(weight: Any) -> str:
    """Return a tree's weight as a comment. A float that stands for 1/3 becomes that again."""
    if weight is None or weight == 1:
        return ""
    if isinstance(weight, float) and math.isfinite(weight):
        from fractions import Fraction

        simple = Fraction(weight).limit_denominator(_MOST_PARTS)
        weight = simple if float(simple) == weight else weight
    return f"&W {weight}"


def write_linked(
    root: Any, describe: Callable[[Any], Node], rooted: bool | None, notes: Iterable[object] = ()
) -> str:
    """`notes` are comments on the whole tree."""
    parts = [ROOTING_MARKS[rooted], *map(_comment, notes)]
    todo: list[str | tuple[Any]] = [";\n", (root,)]
    while todo:
        item = todo.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        node = describe(item[0])
        if children := list(node.children):
            parts.append("(")
            todo.append(")" + _tail(node, len(children)))
            for child in reversed(children):
                todo += [(child,), ","]
            todo.pop()
        elif item[0] is root:
            parts.append(f"({_tail(node, 0)})")
        else:
            parts.append(_tail(node, 0))
    return "".join(parts)
