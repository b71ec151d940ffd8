"""A figure that is laid out in inches, from its top left corner."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

MARGIN = 0.12
POINTS = 7  # of names
INK, FAINT, ACCENT = "#222222", "#cfcfcf", "#c2410c"

Point = tuple[float, float]


def widest(labels: Iterable[str], points: float = POINTS) -> float:
    font = FontProperties(size=points)
    longest = sorted(labels, key=len)[-40:]
    sizes = (text_to_path.get_text_width_height_descent(text, font, False) for text in longest)
    # A viewer's font may be a little wider.
    return 1.04 * float(max((size[0] for size in sizes), default=0)) / 72


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width + 2 * MARGIN, height + 2 * MARGIN))
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.axes.set(xlim=(-MARGIN, width + MARGIN), ylim=(height + MARGIN, -MARGIN))
        self.axes.set_autoscale_on(False)

    def lines(self, paths: Sequence[Sequence[Point]], colour: str, points: float) -> None:
        lines = LineCollection(paths, colors=colour, linewidths=points, capstyle="projecting")
        self.axes.add_collection(lines, autolim=False)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.axes.text(x, y, text, **{"size": POINTS, "color": INK, "va": "center", **style})
