"""Ctrl-C and SIGTERM on the command line. The library never touches a program's handlers."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from satphylo._system.deadline import Stage, Staged

_ECHO = 0.5  # seconds; a signal often comes twice at once, to the process and to its group
_SECONDS_TO_FINISH = 1  # for a final check that Ctrl-C finds under way


class Interrupt(Staged):
    """A `cancel` that signals set. The first stops the search, and the next ends the program."""

    def __init__(self) -> None:
        self._first: float | None = None

    def is_set(self) -> bool:
        return self._first is not None

    def install(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, number: int, _: object) -> None:
        is_first = self._first is None
        self._first = self._first or monotonic()
        if self.stage is Stage.READING or monotonic() > self._first + _ECHO:
            raise KeyboardInterrupt
        # SIGTERM is how a batch system asks for the answer, so then the check may take its time.
        if is_first and self.stage is Stage.CHECKING and number == signal.SIGINT:
            from threading import Timer

            Timer(_SECONDS_TO_FINISH, self._abandon_check).start()

    def _abandon_check(self) -> None:
        if self.stage is Stage.CHECKING:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def signals_blocked() -> Iterator[None]:
    """A process that is started here ignores both signals, so that only its parent ends it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
