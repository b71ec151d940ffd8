"""Parses the arguments, runs a command, and turns every way of failing into one line."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from satphylo._cli.arguments import COMMANDS, parse
from satphylo._cli.output import Exit, say
from satphylo._clock import Clock
from satphylo._errors import InputError, InputWarning
from satphylo._native import Declined

_PATIENCE = 3  # seconds; a signal often comes twice at once, to the process and to its group


def _catch_signals() -> None:
    first = 0.0

    def handle(*_: object) -> None:
        nonlocal first
        first = first or time.monotonic()
        Clock.interrupted = True
        if not Clock.solving or time.monotonic() > first + _PATIENCE:
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)


def main(arguments: Sequence[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"satphylo: warning: {message}")
            options = parse(arguments)
            module = import_module(f"satphylo._cli.{COMMANDS[options.command].module}")
            return int(getattr(module, options.command)(options))
    except (InputError, Declined) as error:
        say(f"satphylo: error: {error}")
    except MemoryError:
        say("satphylo: error: out of memory")
    except BrokenPipeError:
        return Exit.YES
    except KeyboardInterrupt:
        say("satphylo: stopped")
        return Exit.INTERRUPTED
    except OSError as error:
        say(f"satphylo: error: {error.filename or 'the system'}: {error.strerror}")
    except Exception as error:
        if os.environ.get("SATPHYLO_DEBUG"):
            raise
        say(f"satphylo: internal error: {error!r}; SATPHYLO_DEBUG=1 shows where, for a bug report")
        return Exit.BUG
    return Exit.BAD_INPUT


def run() -> NoReturn:
    _catch_signals()
    status = main(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Freeing millions of objects one by one can take longer than the solve did.
    os._exit(status)
