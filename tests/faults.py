"""Methods that go wrong. They are in a module of their own, so that a worker can import them."""

import os
import signal
import sys
import threading

from satphylo._methods.search import search_within
from satphylo._state.context import Context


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
    send = run.peers.send
    run.peers.send = lambda news: news[1][0] == "bound" or send(news)
    search_within(run, 10**15, 10**6)
    crash(run)


def rule_out_a_quarter(run):
    """This is no proof: the taxa are simply the first."""
    for taxon in run.taxa[: len(run.taxa) // 4]:
        run.best.rule_out(taxon)
    hang(run)


def read_standard_input(_):
    return sys.stdin.read()


def memory_of(host, settings):
    return Context.of_task(host, settings, None).memory
