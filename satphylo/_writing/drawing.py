"""Cladograms in text and in SVG."""

from collections.abc import Callable, Collection, Iterator, Sequence
from html import escape
from typing import Any

from satphylo._native import Tree
from satphylo._reading.read import read_tree

MOST_IN_TEXT, MOST_DRAWN = 200, 3000
_ROW = 13  # pixels
_STRIP = 12  # rows; a tall picture is a stack of strips, so that pages can break between them
_LETTER = 6.7  # pixels
_LONGEST_NAME = 42

Shape = tuple[float, float, str]  # the first and last row that it touches, and its markup


def draw_text(newick: str, rooted: bool) -> str:
    import networkx as nx

    if newick == ";":
        return ""
    tree, names, _ = read_tree(newick.encode())
    if len(tree) > MOST_IN_TEXT:
        return f"(more than {MOST_IN_TEXT} taxa are too many to draw in text; try --report)"
    graph = nx.DiGraph()
    for node, (above, taxon) in enumerate(zip(tree.parent, tree.taxon, strict=True)):
        graph.add_node(node, label=names[taxon] if taxon >= 0 else "\n")
        if node:
            graph.add_edge(above, node)
    lines = [
        line.replace("╼ \n", "──┐").replace("╼", "─") for line in nx.generate_network_text(graph)
    ]
    if len(tree) > 1:
        lines[0] = "  ──┐" if rooted else "    ┐"
    return "\n".join(line[2:] for line in lines)


class Cladogram:
    """Where a tree's nodes go. Leaves take a row each, in order, and line up on one side."""

    def __init__(self, tree: Tree, names: Sequence[str], removed: Collection[int]) -> None:
        self._parent, self._taxon = tree.parent, tree.taxon
        self._names, self._removed = names, removed
        self.rows = {taxon: row for row, taxon in enumerate(tree.taxa())}
        longest = max((len(names[taxon]) for taxon in self.rows), default=0)
        self.label_width = _LETTER * (min(longest, _LONGEST_NAME) + 3)

    def shapes(self, root_x: float, leaf_x: float, supports: Sequence[str] = ()) -> Iterator[Shape]:
        size = len(self._parent)
        height, kept = [0] * size, [False] * size
        span = [(float(size), -1.0)] * size
        for node in reversed(range(size)):
            if (taxon := self._taxon[node]) >= 0:
                span[node], kept[node] = (self.rows[taxon],) * 2, taxon not in self._removed
            if node:
                above, row = self._parent[node], sum(span[node]) / 2
                height[above] = max(height[above], height[node] + 1)
                span[above] = min(span[above][0], row), max(span[above][1], row)
                kept[above] |= kept[node]
        x = [leaf_x + (root_x - leaf_x) * level / max(height[0], 1) for level in height]
        for node in sorted(range(1, size), key=kept.__getitem__):
            above = self._parent[node]
            start, end = sum(span[above]) / 2, sum(span[node]) / 2
            path = f"M{x[above]:.1f} {middle(start):.1f}V{middle(end):.1f}H{x[node]:.1f}"
            kind = "in" if kept[node] else "out"
            yield min(start, end), max(start, end), f'<path class="{kind}" d="{path}"/>'
            if supports and self._taxon[node] < 0:
                place = f'x="{x[node] - 2:.0f}" y="{middle(end) - 2:.0f}" text-anchor="end"'
                yield max(end - 1, 0), end, f'<text class="support" {place}>{supports[node]}</text>'
        for taxon, row in self.rows.items():
            yield row, row, self._label(taxon, leaf_x, leaf_x >= root_x)

    def _label(self, taxon: int, x: float, rightwards: bool) -> str:
        name = self._names[taxon]
        short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        title = f"<title>{escape(name)}</title>" if short != name else ""
        # A cross marks the removed taxa where there is no colour, as in print.
        kind, mark = ("out", "✕ ") if taxon in self._removed else ("in", "")
        place = f'x="{x + 4:.0f}"' if rightwards else f'x="{x - 4:.0f}" text-anchor="end"'
        y = middle(self.rows[taxon]) + 4
        return f'<text class="{kind}" {place} y="{y:.0f}">{mark}{escape(short)}{title}</text>'


def middle(row: float) -> float:
    return (row + 0.5) * _ROW


def _strips(shapes: Iterator[Shape], n_rows: int, width: float) -> str:
    strips: list[list[str]] = [[] for _ in range(0, n_rows, _STRIP)]
    for first, last, markup in shapes:
        for strip in strips[int(first + 0.4) // _STRIP : int(last + 0.6) // _STRIP + 1]:
            strip.append(markup)
    parts = []
    for i, strip in enumerate(strips):
        top, height = i * _STRIP * _ROW, min(_STRIP, n_rows - i * _STRIP) * _ROW
        box = f'width="{width:.0f}" viewBox="0 {top} {width:.0f} {height}"'
        parts.append(f'<svg class="strip" {box}>{"".join(strip)}</svg>')
    return "\n".join(parts)


def draw_svg(
    tree: Tree, names: Sequence[str], removed: Collection[int] = (), supports: Sequence[str] = ()
) -> str:
    """Any `supports` are a label for each node."""
    picture = Cladogram(tree, names, removed)
    width = min(60 + 10 * len(tree), 440) * (1.5 if supports else 1)
    return _strips(picture.shapes(4, width, supports), len(tree), width + picture.label_width)


def draw_shape(newick: str, removed: str, rooted: bool) -> str:
    """Return the small tree that one side of a conflict shows, with the removed taxon marked."""
    tree, names, _ = read_tree(newick.encode())
    if not rooted:  # Drawn from one taxon, the sides differ only where they conflict.
        tree = tree.rooted_at(names.index(min(set(names) - {removed})))
    picture = Cladogram(tree, names, [i for i, name in enumerate(names) if name == removed])
    leaf_x = 14 * len(tree)
    width, height = leaf_x + picture.label_width, _ROW * len(tree)
    shapes = "".join(markup for _, _, markup in picture.shapes(2, leaf_x))
    return (
        f'<svg class="strip" width="{width:.0f}" viewBox="0 0 {width:.0f} {height}">{shapes}</svg>'
    )


def _reordered(tree: Tree, key: Callable[[int], Any]) -> Tree:
    """Return the tree with each node's children in the order of their keys."""
    parent, taxon = tree.parent, tree.taxon
    order = sorted(range(len(parent)), key=key)
    place = {node: i for i, node in enumerate(order)}
    return Tree([place.get(parent[node], -1) for node in order], [taxon[node] for node in order])


def ladderised(tree: Tree) -> Tree:
    parent = tree.parent
    size = [1] * len(parent)
    for node in reversed(range(1, len(parent))):
        size[parent[node]] += size[node]
    return _reordered(tree, size.__getitem__)


def _following(tree: Tree, rows: dict[int, int], removed: Collection[int]) -> Tree:
    """Return the tree, turned so that its kept taxa come in the order of `rows`."""
    parent, taxon = tree.parent, tree.taxon
    key = [(t in removed, rows[t]) if t in rows else (True, len(rows)) for t in taxon]
    for node in reversed(range(1, len(parent))):
        key[parent[node]] = min(key[parent[node]], key[node])
    return _reordered(tree, lambda node: key[node][1])


def draw_tanglegram(
    answer: Tree, first: Tree, second: Tree, names: Sequence[str], removed: Collection[int]
) -> str:
    """Both trees follow the answer's order, so that only the lines of removed taxa must cross."""
    first = _following(first, {taxon: i for i, taxon in enumerate(answer.taxa())}, removed)
    left = Cladogram(first, names, removed)
    right = Cladogram(_following(second, left.rows, removed), names, removed)
    start = 200 + left.label_width
    end = start + 130
    width = end + right.label_width + 200

    def shapes() -> Iterator[Shape]:
        yield from left.shapes(4, 200)
        yield from right.shapes(width - 4, width - 200)
        for taxon, row in left.rows.items():
            if (other := right.rows.get(taxon)) is not None:
                path = f"M{start:.0f} {middle(row):.1f}L{end:.0f} {middle(other):.1f}"
                kind = "out" if taxon in removed else "link"
                yield min(row, other), max(row, other), f'<path class="{kind}" d="{path}"/>'

    return _strips(shapes(), max(len(first), len(second)), width)
