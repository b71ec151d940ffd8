"""Saves matplotlib's figures as SVG, PDF or PNG, with text that stays text."""

import io
import os
import re
import warnings
from _thread import allocate_lock
from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

from satphylo._messages.errors import InputError
from satphylo._options.options import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[[], "Figure"]

_STYLE = {
    "text.parse_math": False,  # A name may hold dollar signs.
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "satphylo",
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
}
_DOTS_IN_INCH, _MOST_DOTS, _MOST_DOTS_ON_SIDE = 300, 6e7, 60_000
_LONGEST_LABEL = 80
_DRAWING = allocate_lock()  # The style is the whole process's.


def _kind(path: FilePath) -> str:
    return os.path.splitext(path)[1][1:].lower()


def require_picture(option: str, path: FilePath | None, *modules: str) -> None:
    """Fail before the work if a picture was asked for that cannot be drawn."""
    if path is None:
        return
    if _kind(path) not in ("png", "svg", "pdf"):
        raise InputError(f"--{option} {os.fspath(path)}: the name must end in .png, .svg or .pdf")
    if not all(map(find_spec, ("matplotlib", *modules))):
        raise InputError(f"--{option} needs the plot extra: pip install '.[plot]'")


def as_label(name: str) -> str:
    """Return a name on one line, without what XML cannot hold. A very long one loses its middle."""
    name = re.sub(r"[\x00-\x1f\x7f\ufffe\uffff]", " ", name)
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"


def render(draw: Drawing, path: FilePath, warn: Callable[[str], None]) -> bytes:
    from matplotlib import rc_context

    picture, kind = io.BytesIO(), _kind(path)
    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = draw()
        width, height = figure.get_size_inches()
        most = min((_MOST_DOTS / (width * height)) ** 0.5, _MOST_DOTS_ON_SIDE / max(width, height))
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(picture, format=kind, dpi=min(_DOTS_IN_INCH, most), metadata=undated)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warn(
            f"{os.fspath(path)}: the font lacks some of the names' letters; an SVG file keeps them"
        )
    return picture.getvalue()
