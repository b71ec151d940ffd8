"""Sorts what the user gave into files, standard input, text and tree objects."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from satphylo._messages.errors import InputError, unreadable
from satphylo._messages.wording import count, some

_TREE_ENDINGS = {
    *("nwk", "newick", "new", "nw", "tre", "tree", "trees", "treefile", "contree", "ufboot"),
    *("boottrees", "besttree", "support", "bootstraps", "nex", "nexus", "nxs", "t", "nhx", "ph"),
    *("phb", "dnd", "tnt", "xml", "nexml", "phyloxml", "treelist"),
}
_LONGEST_PATH = 4096
_DEEPEST = 4  # Collections that nest deeper are taken for the nodes of an unknown tree.
_PACKINGS = "gz", "bz2", "xz"
_TREE_STARTS = ("RAxML_bestTree.", "RAxML_bootstrap.")


class Source(NamedTuple):
    name: str
    path: str | None = None
    text: bytes | None = None  # With neither, this is standard input.
    as_saved: bool = False  # The text is a file's bytes, in whatever encoding.
    folder: str | None = None  # the folder that was given, if this file was not named itself

    @property
    def stem(self) -> str:
        """The file's name without its folder and what marks it as trees; empty if it is no file."""
        if self.path is None or self.path.startswith("/dev/") or not os.path.isfile(self.path):
            return ""
        name = os.path.basename(self.name)
        for start in _TREE_STARTS:
            name = name.removeprefix(start)
        stem, _, ending = name.rpartition(".")
        while stem and ending.lower() in _TREE_ENDINGS | {*_PACKINGS, "txt", "raxml"}:
            name = stem
            stem, _, ending = name.rpartition(".")
        return name

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        if self.text is not None:
            yield io.BytesIO(self.text)
        elif self.path is None:
            if sys.stdin is None:
                raise InputError("standard input is closed")
            yield sys.stdin.buffer
        else:
            try:
                file = open(self.path, "rb")  # noqa: SIM115
            except OSError as error:
                raise unreadable(self.name, error) from None
            with file:
                yield file


def file_source(path: str) -> Source:
    if "\0" in path:
        raise InputError(f"{path!r}: no such file")
    # A name that is not UTF-8 must still be printable.
    return Source(os.fsencode(path).decode(errors="backslashreplace"), path)


def _is_tree_file(name: str) -> bool:
    parts = name.lower().split(".")
    if parts[-1] in _PACKINGS:
        parts.pop()
    if len(parts) > 1 and parts[-1] in _TREE_ENDINGS:
        return True
    return name.startswith(_TREE_STARTS) or "_phyml_tree" in name or "_phyml_boot_trees" in name


def files_in(folder: str, warnings: list[str]) -> list[str]:
    """Return the files with a usual ending for trees, or all files if none has one."""
    try:
        names = sorted(e.name for e in os.scandir(folder) if e.name[0] != "." and not e.is_dir())
    except OSError as error:
        raise unreadable(folder, error) from None
    chosen = list(filter(_is_tree_file, names)) or names
    if not chosen:
        raise InputError(f"{folder}: this folder holds no files")
    if others := sorted(set(names) - set(chosen)):
        warnings.append(
            f"{folder}: passed over {count(len(others), 'file')} not named like trees: "
            + some(others, 4)
        )
    return [os.path.join(folder, name) for name in chosen]


def _looks_like_text(item: str) -> bool:
    text = item.strip()
    marked = text.startswith(("(", "[", "#", "<")) or text.endswith(";") or "\n" in text
    return (marked or not text) and not (len(item) < _LONGEST_PATH and os.path.exists(item))


def _as_newick(item: object) -> str | None:
    from satphylo._reading.objects import as_newick

    return as_newick(item)


def _sources_in(item: object, warnings: list[str], depth: int) -> Iterator[Source]:
    """Text is named here by its kind alone, such as "string"."""
    if isinstance(item, bytes) or (isinstance(item, str) and _looks_like_text(item)):
        yield _text_source("string", item)
    elif isinstance(item, Source):
        yield item
    elif isinstance(item, str | os.PathLike):
        path = os.fsdecode(item)
        if path == "-":
            yield Source("standard input")
        elif os.path.isdir(path):
            for file in map(file_source, files_in(path, warnings)):
                yield file._replace(folder=file_source(path).name)
        else:
            yield file_source(path)
    elif (newick := _as_newick(item)) is not None:
        yield _text_source("object", newick)
    elif isinstance(item, io.IOBase):
        yield _text_source("stream", item.read())
    elif depth and type(item) in (list, tuple):
        raise InputError("trees come one by one or in a flat list, not in nested lists")
    elif isinstance(item, Iterable) and not isinstance(item, Mapping) and depth < _DEEPEST:
        # Each part is read before the next is asked for, since tskit yields one object throughout.
        found = [source for part in item for source in _sources_in(part, warnings, depth + 1)]
        if not found:
            raise InputError(
                f"this {type(item).__name__} yields no tree: it is empty or used up, or is a tree "
                "of a library that is not known here, which can be given as Newick text"
            )
        yield from found
    else:
        raise InputError(
            f"expected a path, Newick text or a tree, not {type(item).__name__} {item!r:.40}"
        )


def _text_source(kind: str, text: str | bytes) -> Source:
    return Source(kind, text=text.encode(errors="replace") if isinstance(text, str) else text)


def find_sources(given: Iterable[object], warnings: list[str]) -> list[Source]:
    sources: list[Source] = []
    for item in given:
        for source in _sources_in(item, warnings, 0):
            is_unnamed = source.text is not None and source is not item
            name = f"{source.name} {len(sources) + 1}" if is_unnamed else source.name
            sources.append(source._replace(name=name))
    return sources
