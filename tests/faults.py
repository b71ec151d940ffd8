"""Methods that go wrong. They are in a module of their own, so that a worker can import them."""

import os
import signal
import sys
import threading

from satphylo._methods.run import Context
from satphylo._methods.search import search_within


def crash(*_):
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def divide_by_zero(_):
    return 1 / 0


def hang(_):
    threading.Event().wait()


def hoard(run):
    chunks = []
    while len(chunks) < 100:
        chunks.append(b"x" * (10 << 20))
    hang(run)


def solve_and_crash(run):
    """Report the optimum, but die before any bound."""
    run.bound = lambda upper: setattr(run, "upper", min(run.upper, max(upper, run.target)))
    run.listener = lambda weight, _, tell=run.listener: tell(weight, run.total)
    search_within(run, 10**15, 10**6)
    crash(run)


def read_standard_input(_):
    return sys.stdin.read()


def memory_of(host, settings):
    return Context.of_task(host, settings, None).memory
