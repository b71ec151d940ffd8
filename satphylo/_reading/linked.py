"""Writes any linked structure as Newick, so that one parser checks every kind of input."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Node(NamedTuple):
    children: Iterable[Any]
    label: object = None  # a leaf's name, or an inner node's support
    length: object = None


def _tail(node: Node) -> str:
    label = "" if node.label is None else " ".join(str(node.label).splitlines())
    text = "'" + label.replace("'", "''") + "'" if label else ""
    if node.length is None or (isinstance(node.length, float) and not math.isfinite(node.length)):
        return text
    return f"{text}:{str(node.length).strip()}"


def write_linked(root: Any, describe: Callable[[Any], Node], rooted: bool | None) -> str:
    parts = [{True: "[&R] ", False: "[&U] ", None: ""}[rooted]]
    todo: list[str | tuple[Any]] = [";\n", (root,)]
    while todo:
        item = todo.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        node = describe(item[0])
        if children := list(node.children):
            parts.append("(")
            todo.append(")" + _tail(node))
            for child in reversed(children):
                todo += [(child,), ","]
            todo.pop()
        elif item[0] is root:
            parts.append(f"({_tail(node)})")
        else:
            parts.append(_tail(node))
    return "".join(parts)
