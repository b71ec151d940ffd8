"""Turns a file's bytes into UTF-8, in chunks, whatever its compression and encoding."""

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, Protocol

from satphylo._messages.errors import InputError

CHUNK = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {b"PK\x03\x04": "a zip archive or a workbook", b"\x28\xb5\x2f\xfd": "a zstd archive"}


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _Rewound:
    """A stream with its first bytes put back. A pipe cannot seek."""

    def __init__(self, head: bytes, tail: _Readable) -> None:
        self._head, self._tail = head, tail

    def read(self, size: int, /) -> bytes:
        taken, self._head = self._head[:size], self._head[size:]
        return taken + self._tail.read(size - len(taken))


def _decompressor(head: bytes, stream: _Readable) -> _Readable | None:
    if head.startswith(b"\x1f\x8b"):
        from gzip import GzipFile

        return GzipFile(fileobj=stream, mode="rb")  # type: ignore[call-overload,no-any-return]
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        from bz2 import BZ2File

        return BZ2File(stream)  # type: ignore[call-overload,no-any-return]
    if head.startswith(b"\xfd7zXZ\x00"):
        from lzma import LZMAFile

        return LZMAFile(stream)  # type: ignore[arg-type]
    return None


def _decompressed(name: str, file: BinaryIO) -> Iterator[bytes]:
    try:
        head = file.read(16)
        stream: _Readable = _Rewound(head, file)
        stream = _decompressor(head, stream) or stream
        while chunk := stream.read(CHUNK):
            yield chunk
    except MemoryError:
        raise
    except Exception as error:  # Each compression module has errors of its own.
        cause = "the compressed data is cut off" if isinstance(error, EOFError) else error
        raise InputError(f"{name}: cannot be read: {cause}") from None


def _declared_encoding(head: bytes, chosen: str | None) -> str | None:
    if head[:4].isascii() and 0 not in head[:4]:
        return chosen
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if chosen or len(head) < 8 or head.startswith(codecs.BOM_UTF8):
        return None if head.startswith(codecs.BOM_UTF8) else chosen
    # Without a mark, wide ASCII shows by where its zero bytes fall.
    shape = "".join("x" if byte else "0" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(
        shape
    )


def text_chunks(name: str, file: BinaryIO, encoding: str | None) -> tuple[Iterator[bytes], bool]:
    """Return the chunks, and whether they were made UTF-8 or are as the file had them."""
    chunks = _decompressed(name, file)
    head = next(chunks, b"")
    if kind := _ARCHIVES.get(head[:4]):
        raise InputError(f"{name}: this is {kind}; unpack it, or save it as text")
    if declared := _declared_encoding(head, encoding):
        return _transcoded(name, chain([head], chunks), declared), True
    return filter(None, chain([head.removeprefix(codecs.BOM_UTF8)], chunks)), False


def _transcoded(name: str, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise InputError(f"{name}: this is not {encoding} text: {reason}") from None


def decode_loosely(raw: bytes) -> tuple[str, bool]:
    """Return the text, and whether it was not UTF-8 and had to be read as Windows-1252."""
    try:
        return raw.decode(), False
    except UnicodeDecodeError:
        letters = (bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in raw)
        return "".join(letters), True


def guessed_code_page(name: str) -> str:
    return (
        f"not UTF-8, so names such as '{name}' were read as Windows-1252; --input-encoding "
        "chooses another code page"
    )
