"""Parses the arguments, runs a command, and turns every way of failing into one line."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from contextvars import copy_context
from importlib import import_module
from typing import NoReturn

from satphylo._cli.arguments import COMMANDS, parse
from satphylo._cli.output import Exit, say
from satphylo._messages.errors import InputError, InputWarning
from satphylo._messages.spelling import on_command_line
from satphylo._native import Declined
from satphylo._system.signals import Interrupt


def _was_cancelled(error: BaseException, interrupt: Interrupt) -> bool:
    """The analyses that have no partial result raise CancelledError, which is slow to import."""
    return interrupt.is_set() and type(error).__name__ == "CancelledError"


def main(arguments: Sequence[str], interrupt: Interrupt | None = None) -> int:
    return copy_context().run(_main, arguments, interrupt or Interrupt())


def _main(arguments: Sequence[str], interrupt: Interrupt) -> int:
    on_command_line.set(True)
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"satphylo: warning: {message}")
            options = parse(arguments)
            options.cancel = interrupt
            if getattr(options, "report", None):
                from shlex import join

                from satphylo._analyses.saving import command_line

                command_line.set(join(["satphylo", *arguments]))
            if getattr(options, "verbose", None):
                from satphylo._cli.log import log_to_standard_error

                log_to_standard_error(stack)
            module = import_module(f"satphylo._cli.{COMMANDS[options.command].module}")
            if not gc.isenabled():  # It was off while the modules loaded.
                gc.freeze()
                gc.enable()
            return int(getattr(module, options.command)(options))
    except (InputError, Declined) as error:
        say(f"satphylo: error: {error}")
    except MemoryError:
        say("satphylo: error: out of memory")
    except KeyboardInterrupt:
        say("satphylo: stopped")
        return Exit.INTERRUPTED
    except OSError as error:
        say(f"satphylo: error: {error.filename or 'the system'}: {error.strerror}")
    except Exception as error:
        if _was_cancelled(error, interrupt):
            say("satphylo: stopped")
            return Exit.INTERRUPTED
        if os.environ.get("SATPHYLO_DEBUG"):
            raise
        say(f"satphylo: internal error: {error!r}; SATPHYLO_DEBUG=1 shows where, for a bug report")
        return Exit.BUG
    return Exit.BAD_INPUT


def run() -> NoReturn:
    interrupt = Interrupt()
    interrupt.install()
    status = main(sys.argv[1:], interrupt)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Freeing millions of objects one by one can take longer than the solve did.
    os._exit(status)
