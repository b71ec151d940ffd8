"""Progress on standard error once the work has proved long: a line redrawn, or lines for a log."""

import os
import sys
from time import monotonic

_FIRST, _FIRST_UNASKED = 0.5, 15  # seconds to the first line; the second is for an unasked log
_GROWTH, _SHORTEST_WAIT, _LONGEST_WAIT = 0.5, 2, 3600  # A log waits this share of the time so far.


def _terminal_width() -> int:
    """Return 0 unless standard error is a terminal that can redraw a line.

    Spyder and IDLE call theirs a terminal, but it has no descriptor and shows control codes.
    """
    try:
        is_terminal = sys.stderr.isatty()
        return (os.get_terminal_size(sys.stderr.fileno()).columns or 80) if is_terminal else 0
    except (AttributeError, OSError, ValueError):
        return 0


class StatusLine:
    def __init__(self, wanted: bool | None) -> None:
        self.enabled = sys.stderr is not None and wanted is not False
        self._terminal = self.enabled and _terminal_width() > 0
        self._start = monotonic()
        self._due = self._start + (_FIRST if wanted or self._terminal else _FIRST_UNASKED)
        self._text: object = "working"
        self._drawn = False

    def show(self, text: object = None) -> None:
        """Bring the line up to date. A new `text` is made a string only when it is drawn."""
        self._text = text or self._text
        if not self.enabled or (now := monotonic()) < self._due:
            return
        line = f"{now - self._start:6.1f} s  {self._text}"
        if self._terminal:
            self._write(f"\r{line[: _terminal_width() - 1]}\x1b[K")
            self._drawn, self._due = True, now + 0.1
        else:
            self._write(line + "\n")
            wait = _GROWTH * (now - self._start)
            self._due = now + min(max(wait, _SHORTEST_WAIT), _LONGEST_WAIT)

    def _write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except (OSError, ValueError):  # A full or closed log must not end the work.
            self.enabled = False

    def clear(self) -> None:
        if self._drawn:
            self._write("\r\x1b[K")
            self._drawn = False

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
