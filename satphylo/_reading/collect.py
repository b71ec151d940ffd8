"""Reads sources into one native collection, and turns its faults into errors."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, groupby

from satphylo._messages.errors import InputError, NoTrees
from satphylo._messages.wording import count, some
from satphylo._native import Collection, ReadReport
from satphylo._options.checks import bad_option
from satphylo._options.options import Settings, merges_leaves
from satphylo._reading.facts import Facts, TreeFile
from satphylo._reading.sources import Source
from satphylo._reading.streams import CHUNK, decode_loosely, guessed_code_page, text_chunks
from satphylo._system.limits import n_threads
from satphylo._trees.instance import name_key

# The most taxa, trees, nodes in all trees, and bytes in one file once it is decompressed.
_LIMITS = 4_000_000, 1_000_000, 120_000_000, 16 << 30
_ALLOW_REPEATS = 2  # 0 refuses a name that a tree repeats, and 1 skips the tree.


def _support_choice(field: int | str | None) -> tuple[int, str]:
    if field is None:
        return 0, ""
    if re.fullmatch(r"[1-9][0-9]?", str(field)):
        return int(field), ""
    if not re.fullmatch(r"[A-Za-z_!][ -~]*", str(field)):
        raise bad_option("support_field", field, "a position from 1, or a name such as posterior")
    return 0, str(field)


class _Text:
    """Names the places in one source. XML is parsed as Newick with one tree on each line."""

    def __init__(self, name: str, has_lines: bool) -> None:
        self._name, self._has_lines = name, has_lines
        self.places: list[tuple[int, int]] | None = None  # of XML: where each tree began

    def at(self, line: int, column: int, tree: int = 0) -> str:
        if self.places:
            line, column = self.places[min(line, len(self.places)) - 1]
        place = [f"tree {tree}"] if tree else []
        if self._has_lines:
            place += [f"line {line}", f"column {column}"]
        return f"{self._name}: {', '.join(place)}: " if place else f"{self._name}: "


def _elsewhere(times: int) -> str:
    return f" (and in {count(times - 1, 'more place')})" if times > 1 else ""


def _starts_like_xml(head: bytes) -> bool:
    start = head.lstrip()[:2]
    return start in (b"<?", b"<!", b"<_") or (start.startswith(b"<") and start[1:].isalnum())


def _refuse_other_kind(source: Source, head: bytes, holds_no_tree: bool) -> None:
    if head.startswith((b"(", b"[&")):  # Most files begin so, and are spared the import.
        return
    from satphylo._reading.other_kinds import other_kind

    if found := other_kind(head, holds_no_tree):
        kind, remedy = found
        raise NoTrees(
            f"{source.name}: line 1, column 1: this looks like {kind}, not a text file of trees; "
            + remedy
        )


class Collector:
    def __init__(
        self,
        settings: Settings,
        warnings: list[str],
        as_written: bool = False,
        allows_repeats: bool = False,
        reads_numbers: bool = False,
    ) -> None:
        """`as_written` keeps the trees with their lengths and supports, to write them again."""
        self.allows_repeats = allows_repeats or merges_leaves(settings)
        self._settings, self.warnings = settings, warnings
        self.files: list[TreeFile] = []
        self._file_of_tree: list[TreeFile] = []
        self._stems: dict[int, str] = {}  # of the files with one tree, by that tree's index
        self._texts: list[_Text] = []
        guessed: list[str] = []
        self._guessed = guessed

        def decode(raw: bytes) -> tuple[str, str]:
            name, was_guessed = decode_loosely(raw)
            if was_guessed:
                guessed.append(name)
            return name, name_key(name)

        self.collection = Collection(
            *_support_choice(settings["support_field"]),
            settings["branch_lengths"] or as_written or reads_numbers,
            as_written or reads_numbers,
            as_written,
            _ALLOW_REPEATS if self.allows_repeats else settings["skip_repeated"],
            _LIMITS,
            decode,
        )
        self.set_thresholds(settings["collapse_support"], settings["collapse_length"])

    def set_thresholds(self, support: float | str | None, length: float | None) -> None:
        """Say which edges are weak in the trees that are read from now on."""
        if support is None:
            self.collection.set_thresholds(None, 0, length)
        else:
            from satphylo._reading.support_scales import on_both_scales

            self.collection.set_thresholds(*on_both_scales(support), length)

    def read_all(self, sources: Iterable[Source]) -> None:
        """Of a folder's files, those that hold no tree are passed over, unless none holds one."""
        for folder, files in groupby(sources, key=lambda source: source.folder):
            bare: list[tuple[str, NoTrees]] = []
            n_files = 0
            for source in files:
                n_files += 1
                try:
                    self._read(source)
                except NoTrees as error:
                    if folder is None:
                        raise
                    bare.append((os.path.basename(source.name), error))
            if len(bare) == n_files:
                raise bare[0][1]
            if bare:
                names = some([name for name, _ in bare], 4)
                self.warnings.append(
                    f"{folder}: passed over {count(len(bare), 'file')} with no tree: {names}"
                )

    def _read(self, source: Source) -> None:
        first = len(self.collection)
        report = self._parse(source)
        name = source.name
        if report.cut_off:
            self.warnings.append(
                f"{name}: tree {report.n_trees + 1} is cut off, so only the "
                f"{count(report.n_trees, 'whole tree')} before it can be used"
            )
        if report.n_skipped:
            skipped = count(report.n_skipped, "tree")
            self.warnings.append(f"{name}: skipped {skipped} with a repeated taxon")
        if self._guessed:
            self.warnings.append(f"{name}: {guessed_code_page(self._guessed[0])}")
            self._guessed.clear()
        if report.n_gaps:
            self.warnings.append(
                f"{name}: passed over {count(report.n_gaps, 'line')} with NA in place of a tree, "
                f"from line {report.first_gap} on; each tree's place gives its line"
            )
        if report.n_trees == len(self.collection) - first == 1 and not report.cut_off:
            self._stems[first] = source.stem
        n_before = self.files[-1].n_before + self.files[-1].n_trees if self.files else 0
        self.files.append(TreeFile(name, n_before, report.n_trees, report.runs, report.n_gaps > 0))
        self._file_of_tree += [self.files[-1]] * (len(self.collection) - first)

    def _parse(self, source: Source) -> ReadReport:
        is_file = source.text is None or source.as_saved
        encoding = self._settings["input_encoding"] if is_file else None
        text = _Text(source.name, has_lines=is_file or not source.name.startswith("object "))
        with source.open() as file:
            chunks, is_utf8 = text_chunks(source.name, file, encoding)
            head = next(chunks, b"")
            chunks = filter(None, chain([head], chunks))
            if _starts_like_xml(head):
                from satphylo._reading.xml_trees import XmlTrees

                xml = XmlTrees(source.name, is_utf8 or not is_file, self.warnings)
                chunks, text.places = xml.newick(chunks), xml.places
            else:
                _refuse_other_kind(source, head, holds_no_tree=False)
            self._texts.append(text)
            threads = n_threads(self._settings["threads"]) if len(head) > CHUNK // 2 else 1
            report = self.collection.read(lambda: next(chunks, b""), threads)
        notes = [
            f"{text.at(line, column)}{decode_loosely(note)[0]}{_elsewhere(times)}"
            for line, column, note, times in report.notes
        ]
        self.warnings += notes
        if not report.n_trees:
            self._guessed.clear()
            # If the text is plainly meant as a tree, NEXUS or TNT, the parser's error is the best.
            is_meant = report.error and re.search(rb"\(\s*\(|\)[;)]|(?i:#nexus|xread)", head)
            if text.places is None and not is_meant:
                _refuse_other_kind(source, head, holds_no_tree=True)
        if report.error:
            place = text.at(report.line, report.column, report.tree)
            raise InputError(place + decode_loosely(report.error)[0])
        if not report.n_trees:
            hint = f"; {notes[0].removeprefix(source.name + ': ')}" if notes else ""
            raise NoTrees(f"{source.name}: there is no tree in it{hint}")
        return report

    def settle_names(self) -> None:
        """Decide what doubtful names mean, now that the names in all the trees are known."""
        if found := self.collection.inner_names_of_taxa():
            names = some([f"'{decode_loosely(name)[0]}'" for name, *_ in found], 4)
            _, text, tree, line, column = found[0]
            self.warnings.append(
                f"{self._texts[text].at(line, column, tree)}a name on an inner node does not "
                f"count as a taxon there, though it is a leaf in another tree: {names}"
            )
        if marked := self.collection.remove_branch_marks():
            names = some([f"'{name}'" for name in marked], 4)
            self.warnings.append(
                f"the ends of these names were read as branch marks, and taken off: {names}; "
                "quote a name that ends so"
            )

    def facts(self) -> list[Facts]:
        *columns, raw_names = self.collection.facts()
        names = [decode_loosely(name)[0] if name else "" for name in raw_names]
        if self._stems:
            # Programs give the tree of every file one name, as "tree1". Then the file says more.
            uses = Counter(names[index] for index in self._stems)
            for index, stem in self._stems.items():
                if stem and (not names[index] or uses[names[index]] > 1):
                    names[index] = stem
        return list(map(Facts, self._file_of_tree, *columns, names))
