"""One line of progress on standard error, drawn only once the work has proved long."""

import os
import sys
from time import monotonic


class StatusLine:
    def __init__(self, wanted: bool | None) -> None:
        self._terminal = bool(sys.stderr and sys.stderr.isatty())
        self.enabled = self._terminal if wanted is None else wanted
        self._start = monotonic()
        self._due = self._start + 0.5
        self._text = "working"
        self._drawn = False

    def show(self, text: str | None = None) -> None:
        """Change the text, or just bring the elapsed time up to date."""
        self._text = text or self._text
        if not self.enabled or (now := monotonic()) < self._due:
            return
        line = f"{now - self._start:6.1f} s  {self._text}"
        if self._terminal:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            sys.stderr.write(f"\r{line[: width - 1]}\x1b[K")
        else:
            sys.stderr.write(line + "\n")
        sys.stderr.flush()
        self._drawn = self._terminal
        self._due = now + (0.1 if self._terminal else 2)

    def clear(self) -> None:
        if self._drawn:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
            self._drawn = False

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
