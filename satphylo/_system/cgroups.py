"""The limits that Linux's control groups put on this process, in versions 1 and 2.

A limit may stand on the process's own group or on any above it. The libraries that read these files
look at one group only, and so miss the limits of SLURM and of nested containers.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress


def _text(path: str) -> str:
    with suppress(OSError), open(path, errors="surrogateescape") as file:
        return file.read()
    return ""


def _unescaped(path: str) -> str:
    if "\\" not in path:  # Most paths need not wait for the pattern to compile.
        return path
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _folders(controller: str, proc: str) -> Iterator[str]:
    """Yield the folder of this process's group and of each one above, as far as they are seen."""
    groups = {}  # by controller; that of version 2 has the empty name
    for line in _text(f"{proc}/cgroup").splitlines():
        if len(parts := line.split(":", 2)) == 3:
            groups.update(dict.fromkeys(parts[1].split(","), parts[2]))
    for line in _text(f"{proc}/mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3:
            continue
        if system[0] == "cgroup2":
            group = groups.get("")
        elif system[0] == "cgroup" and controller in system[2].split(","):
            group = groups.get(controller)
        else:
            continue
        # In a container, the mount shows only a part of the hierarchy.
        top, folder = _unescaped(mount[3]).rstrip("/"), _unescaped(mount[4])
        yield folder
        if group is not None and f"{group}/".startswith(f"{top}/") and "/.." not in group:
            for name in filter(None, group.removeprefix(top).split("/")):
                yield (folder := os.path.join(folder, name))


def _numbers(folder: str, *files: str) -> list[int]:
    """Return the files' numbers, or none if one says that there is no limit."""
    words = [word for file in files for word in _text(os.path.join(folder, file)).split()]
    return list(map(int, words)) if all(map(str.isdecimal, words)) else []


def memory_limits(proc: str = "/proc/self") -> Iterator[int]:
    """Yield each limit, in bytes."""
    for folder in _folders("memory", proc):
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            yield from _numbers(folder, file)


def core_limits(proc: str = "/proc/self") -> Iterator[int]:
    """Yield each quota of processor time, as whole cores."""
    for folder in _folders("cpu", proc):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if len(share := _numbers(folder, *files)) == 2 and all(share):
                yield -(-share[0] // share[1])
