"""How much memory a solve may use."""

import os
import resource
import sys
from contextlib import suppress
from functools import cache

from satphylo._settings import Settings, parse_bytes


@cache
def _machine() -> int:
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        sizes.append(cap)
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as file:
        sizes.append(int(file.read()))
    return min(sizes)


def memory_limit(settings: Settings) -> int:
    """Return the user's limit in bytes, or else three quarters of what this process can have."""
    if settings.memory_limit is None:
        return _machine() * 3 // 4
    return min(parse_bytes(settings.memory_limit), _machine())


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def megabytes(size: float) -> str:
    return f"{size / 2**20:,.0f} MB" if size < 2**60 else "more than an exabyte"
