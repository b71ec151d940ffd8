"""Reads sources into one native collection, and turns its faults into errors."""

import re
from itertools import chain
from typing import NamedTuple

from satphylo._errors import InputError
from satphylo._instance import name_key
from satphylo._native import Collection, ReadReport
from satphylo._reading.sources import Source
from satphylo._reading.streams import decode_loosely, text_chunks
from satphylo._settings import Settings, bad_option
from satphylo._wording import count

LOWERED_LIMITS: list[int] = []  # taxa, trees, nodes, bytes; tests set these


class Facts(NamedTuple):
    """What the text said about one tree besides its shape."""

    file: str
    number: int
    mark: bool | None  # rooted, unrooted, or not marked
    two_children: bool
    starts_chain: bool
    several_supports: bool
    has_lengths: bool
    top_support: float


def _support_choice(field: int | str | None) -> tuple[int, str]:
    if field is None:
        return 0, ""
    if re.fullmatch(r"[1-9][0-9]?", str(field)):
        return int(field), ""
    if not re.fullmatch(r"[A-Za-z_!][ -~]*", str(field)):
        raise bad_option("support_field", field, "a position from 1, or a name such as posterior")
    return 0, str(field).lower()


class Collector:
    def __init__(self, settings: Settings, warnings: list[str]) -> None:
        self._settings, self._warnings = settings, warnings
        self._files: list[str] = []
        guessed: list[str] = []
        self._guessed = guessed

        def decode(raw: bytes) -> tuple[str, str]:
            name, was_guessed = decode_loosely(raw)
            if was_guessed:
                guessed.append(name)
            return name, name_key(name)

        self.collection = Collection(
            settings.collapse_support,
            settings.collapse_length,
            *_support_choice(settings.support_field),
            bool(settings.branch_lengths),
            bool(settings.skip_repeated),
            LOWERED_LIMITS,
            decode,
        )

    def read(self, source: Source, burn: bool = True) -> None:
        first = len(self.collection)
        report = self._parse(source)
        name = source.name
        if not report.n_trees:
            raise InputError(f"{name}: there is no tree in it")
        if report.cut_off:
            self._warnings.append(
                f"{name}: tree {report.n_trees + 1} is cut off, so only the "
                f"{count(report.n_trees, 'whole tree')} before it can be used"
            )
        if report.n_skipped:
            skipped = count(report.n_skipped, "tree")
            self._warnings.append(f"{name}: skipped {skipped} with a repeated taxon")
        if self._guessed:
            self._warnings.append(
                f"{name}: not UTF-8, so names such as '{self._guessed[0]}' were read as "
                "Windows-1252; --input-encoding chooses another code page"
            )
            self._guessed.clear()
        burnin = self._settings.burnin_for(report.n_trees) if burn else 0
        if burnin >= report.n_trees:
            raise InputError(
                f"{name}: a burn-in of {burnin} leaves none of its {count(report.n_trees, 'tree')}"
            )
        self.collection.burn(first, burnin)
        self._files += [name] * (len(self.collection) - first)

    def _parse(self, source: Source) -> ReadReport:
        is_file = source.text is None or source.as_saved
        encoding = self._settings.input_encoding if is_file else None
        with source.open() as file:
            chunks, is_utf8 = text_chunks(source.name, file, encoding)
            head = next(chunks, b"")
            chunks = filter(None, chain([head], chunks))
            xml = None
            if re.match(rb"\s*<[?!\w]", head):
                from satphylo._reading.xml_trees import XmlTrees

                xml = XmlTrees(source.name, is_utf8 or not is_file)
                chunks = xml.newick(chunks)
            report = self.collection.read(lambda: next(chunks, b""))
        if not report.error:
            return report
        line, column = xml.places[report.line - 1] if xml else (report.line, report.column)
        place = [f"tree {report.tree}"] if report.tree else []
        if not source.name.startswith("object ") or is_file:
            place += [f"line {line}", f"column {column}"]
        raise InputError(f"{source.name}: {', '.join(place)}: {decode_loosely(report.error)[0]}")

    def facts(self) -> list[Facts]:
        found = zip(self._files, self.collection.facts(), strict=True)
        return [Facts(file, t[0], (None, True, False)[t[1]], *t[2:]) for file, t in found]
