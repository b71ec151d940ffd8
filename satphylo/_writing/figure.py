"""A tree with its supports: beside a chart of where the removed taxa attach, or with pies."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from satphylo._native import Tree
from satphylo._writing.canvas import ACCENT, FAINT, INK, Canvas, Point, widest
from satphylo._writing.pictures import as_label

_ROW, _COLUMN, _GAP = 0.18, 0.135, 0.06  # inches
_LEVEL, _NARROWEST_TREE = 0.24, 1.6  # inches. A level has room for a support.
_SMALLEST_DOT, _LARGEST_DOT = 1.5, 56  # square points
_LEAST_SHARE = 0.005
_KEY_SHARES = 0.1, 0.2, 0.5, 1.0  # of the largest dot's
_KEY_LINE, _KEY_STEP = 0.15, 0.5  # inches
_ABOUT_DOTS = "Dots: the share of a removed taxon's trees that attach it to each branch."


_PIE_LEVEL, _PIE_RADIUS = 0.36, 0.075  # inches. A level has room for a pie and a support.
# The colours are of Okabe and Ito's palette, which readers with colour blindness can tell apart.
_SLICES = {
    "for": "#0072b2",
    "for the commonest rival": "#e69f00",
    "otherwise against": "#d55e00",
    "silent": "#d9d9d9",
}


class Pie(NamedTuple):
    label: str
    n_for: float
    n_rival: float
    n_others: float
    n_silent: float


class RemovedTaxon(NamedTuple):
    name: str
    shares: list[tuple[int, float]]  # a node, and the share of the trees that attach it above that


def _places(tree: Tree, level: float = _LEVEL) -> tuple[list[Point], float]:
    """Return where each node goes, and the leaves' x.

    An inner node lies between two rows of leaves, so a line from it to the right crosses nothing.
    """
    parent = tree.parent
    children: list[list[int]] = [[] for _ in parent]
    first_row, n_rows = [], 0
    for node, taxon in enumerate(tree.taxon):
        first_row.append(n_rows)
        n_rows += taxon >= 0
        if node:
            children[parent[node]].append(node)
    height = [0] * len(parent)
    for node in reversed(range(1, len(parent))):
        height[parent[node]] = max(height[parent[node]], height[node] + 1)
    width = max(level * height[0], _NARROWEST_TREE)
    step = width / max(height[0], 1)
    rows = [
        first_row[own[len(own) // 2]] if own else first_row[node] + 0.5
        for node, own in enumerate(children)
    ]
    xs = [_GAP + width - step * own for own in height]
    return [(x, _ROW * row) for x, row in zip(xs, rows, strict=True)], _GAP + width


def _leaf_labels(tree: Tree, names: Sequence[str]) -> dict[int, str]:
    return {node: as_label(names[own]) for node, own in enumerate(tree.taxon) if own >= 0}


def _draw_tree(
    canvas: Canvas, tree: Tree, places: list[Point], labels: dict[int, str], rooted: bool
) -> None:
    branches = [
        [places[above], (places[above][0], places[node][1]), places[node]]
        for node, above in enumerate(tree.parent)
        if node
    ]
    if rooted:
        branches.append([(0, places[0][1]), places[0]])
    canvas.lines(branches, INK, 0.7)
    for node, label in labels.items():
        canvas.text(places[node][0] + _GAP, places[node][1], label)


def _dot(share: float, largest: float) -> float:
    return _SMALLEST_DOT + (_LARGEST_DOT - _SMALLEST_DOT) * share / largest


def _draw_key(canvas: Canvas, y: float, largest: float) -> None:
    for i, part in enumerate(_KEY_SHARES):
        x = _GAP + _KEY_STEP * i
        canvas.axes.scatter([x], [y], s=_dot(part, 1), color=ACCENT, linewidths=0)
        canvas.text(x + 0.08, y, f"{100 * part * largest:g}%", size=6)


def draw_answer(
    tree: Tree,
    names: Sequence[str],
    supports: Sequence[str],
    removed: Sequence[RemovedTaxon],
    rooted: bool,
    caption: Sequence[str],
) -> Figure:
    """`supports` has a label for each node, and `caption` has lines."""
    places, leaf_x = _places(tree)
    labels = _leaf_labels(tree, names)

    def usual_row(taxon: RemovedTaxon) -> float:
        return places[max(taxon.shares, key=lambda pair: pair[1], default=(0, 0))[0]][1]

    removed = sorted(removed, key=usual_row)
    heads = [as_label(taxon.name) for taxon in removed]
    top = widest(heads) + _GAP if heads else 0
    places = [(x, y + top) for x, y in places]
    left = leaf_x + widest(labels.values()) + 3 * _GAP
    right, bottom = left + _COLUMN * len(heads), top + _ROW * len(tree)
    caption = [*caption, _ABOUT_DOTS] if heads else caption
    height = bottom + _KEY_LINE * (len(caption) + 1 + bool(heads))
    canvas = Canvas(max(right, widest(caption, 6)), height)

    columns = [left + _COLUMN * (i + 0.5) for i in range(len(heads))]
    dots = [
        (x, node, share)
        for x, taxon in zip(columns, removed, strict=True)
        for node, share in taxon.shares
        if share >= _LEAST_SHARE
    ]
    guides = [[(x, top), (x, bottom)] for x in columns]
    for node in sorted({node for _, node, _ in dots}):
        x, y = places[node]
        start = x + widest([labels[node]]) + 2 * _GAP if node in labels else x
        guides.append([(start, y), (right, y)])
    canvas.lines(guides, FAINT, 0.3)
    _draw_tree(canvas, tree, places, labels, rooted)
    for node, (x, y) in enumerate(places):
        if node and node not in labels:
            canvas.text(x - 0.025, y - 0.012, supports[node], size=5, ha="right", va="bottom")
    for x, head in zip(columns, heads, strict=True):
        canvas.text(x, top - _GAP, head, color=ACCENT, rotation=90, ha="center", va="bottom")
    most = max((share for _, _, share in dots), default=1)
    largest = next((share for share in _KEY_SHARES if share >= most), 1)
    canvas.axes.scatter(
        [x for x, _, _ in dots],
        [places[node][1] for _, node, _ in dots],
        s=[_dot(share, largest) for _, _, share in dots],
        color=ACCENT,
        linewidths=0,
        zorder=3,
    )
    for i, line in enumerate(caption, 1):
        canvas.text(0, bottom + _KEY_LINE * i, line, size=6)
    if heads:
        _draw_key(canvas, height - _KEY_LINE, largest)
    return canvas.figure


def draw_pies(
    tree: Tree, names: Sequence[str], pies: Mapping[int, Pie], rooted: bool, caption: str
) -> Figure:
    """Each pie goes on the branch above its node."""
    places, leaf_x = _places(tree, _PIE_LEVEL)
    labels, bottom = _leaf_labels(tree, names), _ROW * len(tree)
    key_widths = [widest([name], 6) + 4 * _GAP for name in _SLICES]
    width = max(leaf_x + widest(labels.values()) + _GAP, widest([caption], 6), sum(key_widths))
    canvas = Canvas(width, bottom + 3 * _KEY_LINE)
    _draw_tree(canvas, tree, places, labels, rooted)
    wedges = []
    for node, (label, *counts) in pies.items():
        x, y = places[node][0] - _PIE_RADIUS - 0.02, places[node][1]
        canvas.text(x - _PIE_RADIUS - 0.01, y - 0.012, label, size=5, ha="right", va="bottom")
        angle = -90.0  # The y axis points down, so the slices go clockwise from the top.
        for votes, colour in zip(counts, _SLICES.values(), strict=True):
            if (turn := 360 * votes / sum(counts)) > 0.1:
                wedges.append(Wedge((x, y), _PIE_RADIUS, angle, angle + turn, facecolor=colour))
            angle += turn
    x, y = _GAP, bottom + 2 * _KEY_LINE
    for (name, colour), step in zip(_SLICES.items(), key_widths, strict=True):
        wedges.append(Wedge((x, y), 0.045, 0, 360, facecolor=colour))
        canvas.text(x + 0.08, y, name, size=6)
        x += step
    colours = [wedge.get_facecolor() for wedge in wedges]
    slices = PatchCollection(wedges, facecolors=colours, linewidths=0, zorder=3)
    canvas.axes.add_collection(slices, autolim=False)
    canvas.text(0, bottom + _KEY_LINE, caption, size=6)
    return canvas.figure
