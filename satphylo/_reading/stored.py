"""Opens the JSON that satphylo itself has saved."""

import json
from typing import Any

from satphylo._messages.errors import InputError
from satphylo._reading.sources import Source
from satphylo._reading.streams import text_chunks
from satphylo._results.summaries import FORMAT_VERSION

_LARGEST = 1 << 30


def looks_like_json(source: Source) -> bool:
    with source.open() as file:
        return next(text_chunks(source.name, file, None)[0], b"").lstrip().startswith(b"{")


def read_text(source: Source, encoding: str | None = None, most: int = _LARGEST) -> bytes:
    raw = bytearray()
    with source.open() as file:
        for chunk in text_chunks(source.name, file, encoding)[0]:
            raw += chunk
            if len(raw) > most:
                raise InputError(f"{source.name}: more than {most} bytes, the limit")
    return bytes(raw)


def parse_record(place: str, raw: bytes, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    try:
        record = json.loads(raw)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: {where}: this is not JSON: {error.msg.lower()}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{place}: this is not JSON that satphylo wrote") from None
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError(f"{place}: it has no format_version, so satphylo did not write it")
    if record["format_version"] not in range(1, newest + 1):
        raise InputError(
            f"{place}: its format_version is {record['format_version']!r:.20}, and this release "
            f"of satphylo reads up to {newest}"
        )
    return record


def load_record(source: Source, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    return parse_record(source.name, read_text(source), newest)
