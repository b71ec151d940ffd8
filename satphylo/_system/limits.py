"""How many cores and how much memory a solve may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from satphylo import _native
from satphylo._system import cgroups

_MOST_THREADS = 256


class Memory(NamedTuple):
    """The bytes that a task may use on this machine."""

    size: float
    is_limit: bool  # It follows from the user's limit, and so holds on any other machine too.


def _from_slurm(name: str) -> list[int]:
    """A site need not enforce what it grants through control groups."""
    text = os.environ.get(f"SLURM_{name}", "")
    return [int(text)] if text.isdecimal() and len(text) < 16 and int(text) else []


@cache
def _fixed_limits() -> tuple[list[int], list[int]]:
    """Return the limits on cores and on bytes that take some time to look up."""
    sizes = list(cgroups.memory_limits())
    if physical := int(_native.physical_memory()):
        sizes.append(physical)
    sizes += [size << 20 for size in _from_slurm("MEM_PER_NODE")]
    cores = _from_slurm("CPUS_PER_TASK") or _from_slurm("CPUS_ON_NODE")
    sizes += [n * size << 20 for n in cores for size in _from_slurm("MEM_PER_CPU")]
    return [*cgroups.core_limits(), *cores], sizes


def n_threads(asked: int | None) -> int:
    if asked is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        asked = min([cores, *_fixed_limits()[0]])
    return min(asked, _MOST_THREADS)


def _memory_caps() -> Iterator[int]:
    yield from _fixed_limits()[1]
    with suppress(ImportError):
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield cap


def memory_for_solve(asked: int | None) -> int:
    """Return the bytes for one solve, on top of what the calling program holds already.

    Unless the user has asked for a size, that is three quarters of what is left.
    """
    cap = min(_memory_caps(), default=16 << 30)
    if asked is not None:
        return min(asked, cap)
    return max(cap - int(_native.resident_memory()), cap // 16) * 3 // 4


def peak_memory() -> float:
    """Return the most bytes that this process, or any worker that has ended, has held."""
    with suppress(ImportError):
        import resource

        most = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        return max(_native.peak_memory(), most * (1 if sys.platform == "darwin" else 1024))
    return _native.peak_memory()


def megabytes(size: float) -> str:
    return f"{size / 2**20:,.0f} MB" if size < 2**60 else "more than an exabyte"
