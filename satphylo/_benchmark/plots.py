"""The cactus plot and the plot of exact against approximate answers."""

import io
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from satphylo._benchmark.runner import Row
from satphylo._benchmark.scores import is_solved, removed_against_optimum


def _methods(rows: Sequence[Row]) -> list[tuple[str, str]]:
    return list(
        zip(dict.fromkeys(row["method"] for row in rows), cycle("os^vD<>px+"), strict=False)
    )


def cactus(axes: Any, rows: Sequence[Row]) -> None:
    for method, marker in _methods(rows):
        times = sorted(row["seconds"] for row in rows if row["method"] == method and is_solved(row))
        axes.plot(range(1, len(times) + 1), times, marker=marker, markersize=4, label=method)
    axes.set(xlabel="instances proven optimal", ylabel="seconds for each")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if any(map(is_solved, rows)):
        axes.set_yscale("log")


def approximation(axes: Any, rows: Sequence[Row]) -> None:
    largest = 1
    for method, marker in _methods(rows):
        points = removed_against_optimum(rows, method)
        if points and not all(is_solved(row) for row in rows if row["method"] == method):
            axes.scatter(*zip(*points, strict=True), marker=marker, s=18, label=method)
        largest = max([largest, *(least for least, _ in points)])
    for ratio, style in ((1, "-"), (3, ":")):
        line = [1, largest], [ratio, ratio * largest]
        axes.plot(*line, style, color="grey", linewidth=1, label=f"ratio {ratio}")
    axes.set(xlabel="taxa that an optimum removes", ylabel="taxa that the method removes")
    axes.set(xscale="symlog", yscale="symlog")


def render(name: str, rows: Sequence[Row]) -> bytes:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    {"cactus": cactus, "approximation": approximation}[name](axes, rows)
    figure.legend(loc="outside right upper", frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    return picture.getvalue()
