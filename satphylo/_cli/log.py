"""What --verbose does: it sends the package's log to standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from satphylo._cli.output import say


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())  # Unlike a StreamHandler, this shows no traceback on a full disk.


@contextmanager
def log_to_standard_error() -> Iterator[None]:
    logger, handler = logging.getLogger("satphylo"), _Handler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
