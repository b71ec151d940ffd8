"""What --verbose does: it sends the package's log to standard error."""

import logging
from contextlib import ExitStack

from satphylo._cli.output import say


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())  # Unlike a StreamHandler, this shows no traceback on a full disk.


def log_to_standard_error(stack: ExitStack) -> None:
    logger, handler = logging.getLogger("satphylo"), _Handler()
    stack.callback(logger.setLevel, logger.level)
    stack.callback(logger.removeHandler, handler)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
