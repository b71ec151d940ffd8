"""Keeps two programs from writing to one file."""

import sys
from typing import IO


def try_lock(file: IO[bytes]) -> bool:
    """Lock an open file until it is closed. False if another program holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
