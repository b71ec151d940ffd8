"""A worker process's own side: its link to the parent, and the loop that runs its tasks."""

import os
import pickle
from collections.abc import Iterator
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any, NoReturn

from satphylo import _native

OUT_OF_MEMORY = 99  # the status with which the native watchdog ends a process
READY = b"satphylo worker\n"  # Whatever was printed before this is not a message.
TASK, NEWS, VALUE, ERROR = b"t", b"n", b"v", b"e"
_WORKING_MEMORY = 32 << 20  # beyond its libraries, however low the limit


def frame(kind: bytes, content: object) -> bytes:
    body = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
    return kind + len(body).to_bytes(8) + body


def read_frames(stream: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Yield each whole message, with its content still pickled."""
    while len(head := stream.read(9)) == 9:
        size = int.from_bytes(head[1:])
        if len(body := stream.read(size)) < size:
            return
        yield head[:1], body


class Link:
    """What a task is given, to tell the parent of its progress and to hear of the others'."""

    def __init__(self, messages: IO[bytes]) -> None:
        self._output, self._sending = open(os.dup(1), "wb"), Lock()  # noqa: SIM115
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Some solvers print banners.
        self._output.write(READY)
        self._output.flush()
        self._inbox: SimpleQueue[tuple[bytes, bytes]] = SimpleQueue()
        Thread(target=self._read, args=[messages], daemon=True).start()

    def _read(self, messages: IO[bytes]) -> NoReturn:
        for message in read_frames(messages):
            self._inbox.put(message)
        os._exit(0)

    def _send(self, message: bytes) -> None:
        with self._sending:
            self._output.write(message)
            self._output.flush()

    def tell(self, *news: object) -> None:
        self._send(frame(NEWS, news))

    def news(self) -> Iterator[tuple[Any, ...]]:
        while True:
            try:
                yield pickle.loads(self._inbox.get_nowait()[1])
            except Empty:
                return

    def _run(self, task: bytes, parent: int) -> bytes:
        try:
            _native.watch_over(parent, float("inf"))
            function, arguments, modules, memory = pickle.loads(task)
            for module in modules:
                import_module(module)
            _native.watch_over(parent, max(memory, _native.resident_memory() + _WORKING_MEMORY))
            return frame(VALUE, function(self, *arguments))
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        except Exception as error:
            try:
                pickle.loads(pickle.dumps(error))
            except Exception:
                error = RuntimeError(repr(error))
            return frame(ERROR, error)

    def serve(self, parent: int) -> NoReturn:
        _native.watch_over(parent, float("inf"))
        while True:
            kind, body = self._inbox.get()
            if kind == TASK:  # Anything else is news for a task that has ended.
                self._send(self._run(body, parent))
