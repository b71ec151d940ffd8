"""NeXML and PhyloXML, streamed through expat. Entities are refused and nothing is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from satphylo._errors import InputError
from satphylo._reading.linked import Node, write_linked

_MOST_NODES = 5_000_000  # in one tree, and as the depth of elements
_IDLE_BYTES = 512 << 20
_LONGEST_TAG = 16 << 20
_SUPPORTS = ("posterior", "prob", "bootstrap", "support", "confidence")


@dataclass(slots=True)
class _Clade:
    children: list["_Clade"] = field(default_factory=list)
    name: str | None = None
    supports: str = ""
    length: str | None = None
    has_parent: bool = False

    def describe(self) -> Node:
        label = (self.supports or self.name) if self.children else self.name
        return Node(self.children, label, self.length)

    def add_support(self, value: str) -> None:
        self.supports = f"{self.supports}/{value}".lstrip("/")[:1000]


class XmlTrees:
    """Yields each tree as one line of Newick. `places` holds where each began."""

    def __init__(self, name: str, is_utf8: bool) -> None:
        self._name = name
        self._parser = expat.ParserCreate("utf-8" if is_utf8 else None)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity
        self._parser.buffer_text = True
        self._path: list[str] = []
        self._text = ""
        self._lines: list[str] = []
        self._in_tree = False
        self._rooted: bool | None = None
        self._n_nodes = self._progress = self._event = 0
        self._open: list[_Clade] = []  # PhyloXML: the enclosing clades. NeXML: the latest node.
        self._nodes: dict[str, _Clade] = {}
        self._otus: dict[str, str] = {}
        self.places: list[tuple[int, int]] = []

    def newick(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        fed = 0
        try:
            for chunk in chunks:
                self._parser.Parse(chunk if fed else chunk.lstrip(), False)
                fed += len(chunk)
                if fed - self._progress > _IDLE_BYTES:
                    self._fail(f"more than {_IDLE_BYTES} bytes without a tree, the limit")
                if fed - self._event > _LONGEST_TAG:
                    self._fail(f"a tag or comment of more than {_LONGEST_TAG} bytes, the limit")
                yield from map(str.encode, self._lines)
                self._lines.clear()
            self._parser.Parse(b"", True)
            yield from map(str.encode, self._lines)
        except expat.ExpatError as error:
            self._fail("bad XML: " + str(expat.ErrorString(error.code)))
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            self._fail(f"bad XML: {error}; try --input-encoding")

    def _place(self) -> tuple[int, int]:
        return self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber + 1

    def _fail(self, cause: str) -> NoReturn:
        tree = f"tree {len(self.places)}, " if self._in_tree else ""
        line, column = self._place()
        raise InputError(f"{self._name}: {tree}line {line}, column {column}: {cause}")

    def _refuse_entity(self, name: str, *_: object) -> None:
        self._fail(f"the XML entity '{name}' is not expanded; write its text out")

    def _characters(self, text: str) -> None:
        self._event = self._parser.CurrentByteIndex
        self._text = (self._text + text)[:20_000]

    def _new_clade(self, length: str | None = None, name: str | None = None) -> _Clade:
        self._n_nodes += 1
        self._progress = self._event
        if self._n_nodes > _MOST_NODES:
            self._fail(f"more than {_MOST_NODES} nodes in one XML tree, the limit")
        return _Clade(name=name, length=length)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        self._event = self._parser.CurrentByteIndex
        self._path.append(tag)
        self._text = ""
        if self._path[0] not in ("nexml", "phyloxml"):
            self._fail(f"this XML starts with <{tag}>, so it is neither NeXML nor PhyloXML")
        if max(len(self._path), len(self._otus)) > _MOST_NODES:
            self._fail(f"more than {_MOST_NODES} taxa or nested elements, the limit")
        if tag == "network":
            self._fail("this is a network, not a tree")
        if tag in ("tree", "phylogeny") and not self._in_tree:
            self.places.append(self._place())
            self._in_tree, self._n_nodes = True, 0
            self._rooted = {"true": True, "1": True, "false": False, "0": False}.get(
                attributes.get("rooted", "")
            )
            self._open, self._nodes = [_Clade()], {}
        elif tag == "otu":
            self._otus[attributes.get("id", "")] = attributes.get("label") or attributes.get(
                "id", ""
            )
        elif self._in_tree and tag == "clade":
            clade = self._new_clade(attributes.get("branch_length"))
            self._open[-1].children.append(clade)
            self._open.append(clade)
        elif self._in_tree and self._path[0] == "nexml":
            self._start_nexml(tag, attributes)

    def _start_nexml(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "node":
            otu, key = attributes.get("otu"), attributes.get("id", "")
            if otu is not None and otu not in self._otus:
                self._fail(f"no otu has the id '{otu}'")
            if key in self._nodes:
                self._fail(f"two nodes have the id '{key}'")
            name = attributes.get("label") if otu is None else self._otus[otu]
            self._open[0] = self._nodes[key] = self._new_clade(name=name)
            if attributes.get("root") in ("true", "1"):
                self._rooted = True
        elif tag == "edge":
            ends = attributes.get("source", ""), attributes.get("target", "")
            for end in ends:
                if end not in self._nodes:
                    self._fail(f"an edge names the unknown node '{end}'")
            parent, child = self._nodes[ends[0]], self._nodes[ends[1]]
            if child.has_parent:
                self._fail(f"the node '{ends[1]}' has two parents")
            child.has_parent, child.length = True, attributes.get("length")
            parent.children.append(child)
            self._open[0] = child
        elif tag == "meta" and attributes.get("property", "").lower().endswith(_SUPPORTS):
            self._open[0].add_support(attributes.get("content", ""))

    def _end(self, _: str) -> None:
        tag, text = self._path.pop(), self._text.strip()
        if not self._in_tree:
            return
        clade = self._open[-1]
        if tag in ("tree", "phylogeny") and tag not in self._path:
            self._finish_tree()
        elif tag == "clade":
            self._open.pop()
        elif self._path[-1] == "clade":
            if tag == "name":
                clade.name = text
            elif tag == "branch_length":
                clade.length = text
            elif tag == "confidence":
                clade.add_support(text)
        elif self._path[-2:-1] == ["clade"] and tag in ("scientific_name", "code", "name"):
            clade.name = clade.name or text

    def _finish_tree(self) -> None:
        roots = [node for node in self._nodes.values() if not node.has_parent]
        if self._path[0] == "phyloxml":
            roots = self._open[0].children
        if len(roots) != 1:
            self._fail(f"a tree has one root, and this has {len(roots)}")
        reached = [roots[0]]
        for node in reached:
            reached.extend(node.children)
        if len(reached) != self._n_nodes:
            self._fail("the edges form a cycle")
        self._lines.append(write_linked(roots[0], _Clade.describe, self._rooted))
        self._in_tree = False
