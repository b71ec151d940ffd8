"""NeXML and PhyloXML, streamed through expat. Entities are refused and nothing is fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NoReturn
from xml.parsers import expat

from satphylo._messages.errors import InputError, NoTrees
from satphylo._reading.linked import Node, as_note, write_linked

_MOST_NODES = 5_000_000  # in one tree, and as the depth of elements
_IDLE_BYTES = 512 << 20
_LONGEST_TAG = 16 << 20
_SUPPORTS = (
    "posterior",
    "prob",
    "bootstrap",
    "support",
    "confidence",
    "support_value",
    "cdao_0000214",
)
# Where PhyloXML may give a clade's name, the best first. Those of one rank count in file order.
_NAME_RANKS = {
    ("clade", "name"): 0,
    ("taxonomy", "code"): 1,
    ("taxonomy", "scientific_name"): 1,
    ("sequence", "name"): 2,
    ("taxonomy", "common_name"): 3,
    ("taxonomy", "id"): 4,
    ("sequence", "symbol"): 5,
    ("sequence", "accession"): 6,
}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(slots=True, eq=False)
class _Clade:
    children: list["_Clade"] = field(default_factory=list)
    name: str | None = None
    name_rank: int = len(_NAME_RANKS)
    supports: tuple[tuple[str, str], ...] = ()  # each with its kind
    length: str | None = None
    parent: "_Clade | None" = None
    is_taxon: bool = False

    def describe(self) -> Node:
        support = "/".join(value for _, value in self.supports)
        notes = [as_note(self.supports)] if support else []
        return Node(self.children, self.name, self.length, support or None, notes, self.is_taxon)

    def add_support(self, kind: str, value: str) -> None:
        self.supports = (*self.supports, (kind[:100], value[:100]))[:20]

    def make_root(self) -> None:
        """Turn the edges above this node round. An edge's facts go to its new lower end."""
        path = [self]
        while above := path[-1].parent:
            path.append(above)
        for lower, upper in reversed(list(pairwise(path))):
            upper.children.remove(lower)
            lower.children.append(upper)
            upper.parent, upper.length, upper.supports = lower, lower.length, lower.supports
        self.parent = None


class XmlTrees:
    """Yields each tree as one line of Newick. `places` holds where each began."""

    def __init__(self, name: str, is_utf8: bool, warnings: list[str]) -> None:
        self._name, self._warnings = name, warnings
        self._parser = expat.ParserCreate("utf-8" if is_utf8 else None)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.CommentHandler = self._comment
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity
        self._parser.buffer_text = True
        self._path: list[str] = []
        self._text = ""
        self._kind = ""  # of the support whose text is being read
        self._lines: list[str] = []
        self._in_tree = False
        self._rooted: bool | None = None
        self._roots: list[_Clade] = []  # NeXML: the nodes that are marked so
        self._n_nodes = self._progress = self._event = 0
        self._open: list[_Clade] = []  # PhyloXML: the enclosing clades. NeXML: the latest node.
        self._nodes: dict[str, _Clade] = {}
        self._otus: dict[str, str | None] = {}
        self._noted: set[str] = set()
        self._network = ""  # the place of the first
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
            if self._network and not self.places:
                raise InputError(f"{self._network}: this is a network, not a tree")
        except expat.ExpatError as error:
            self._fail("bad XML: " + str(expat.ErrorString(error.code)))
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            self._fail(f"bad XML: {error}; try --input-encoding")

    def _place(self) -> tuple[int, int]:
        return self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber + 1

    def _where(self) -> str:
        tree = f"tree {len(self.places)}, " if self._in_tree else ""
        line, column = self._place()
        return f"{self._name}: {tree}line {line}, column {column}"

    def _fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self._where()}: {cause}")

    def _note(self, kind: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._warnings.append(f"{self._where()}: {text}")

    def _comment(self, text: str) -> None:
        if re.search(r"<(\w{1,20}:)?(clade|edge)\b", text):
            self._note("comment", "what looks like a tree was passed over in a comment")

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
            raise NoTrees(
                f"{self._where()}: this XML starts with <{tag}>, so it is neither NeXML nor "
                "PhyloXML; give a file of trees instead"
            )
        if max(len(self._path), len(self._otus)) > _MOST_NODES:
            self._fail(f"more than {_MOST_NODES} taxa or nested elements, the limit")
        if tag in ("tree", "phylogeny") and not self._in_tree:
            self.places.append(self._place())
            self._in_tree, self._n_nodes = True, 0
            self._rooted = _TRUTHS.get(attributes.get("rooted", "").strip().lower())
            self._open, self._nodes, self._roots = [_Clade()], {}, []
        elif tag == "network":
            self._network = self._network or self._where()
            self._note("network", "a network was passed over, since it is not a tree")
        elif tag == "otu":
            key = attributes.get("id", "")
            if self._otus.setdefault(key, attributes.get("label")) != attributes.get("label"):
                self._fail(f"two otus have the id '{key}'")
        elif not self._in_tree:
            if tag == "clade":
                self._note("clade", "a clade outside any phylogeny was passed over")
        elif self._path[0] == "nexml":
            self._start_nexml(tag, attributes)
        else:
            self._start_phyloxml(tag, attributes)

    def _start_phyloxml(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "clade":
            clade = self._new_clade(attributes.get("branch_length"))
            self._open[-1].children.append(clade)
            self._open.append(clade)
        elif tag == "confidence":
            self._kind = attributes.get("type", "")
        elif tag == "clade_relation" and attributes.get("type") == "network_connection":
            self._fail("this is a network, not a tree: a clade_relation joins two clades")

    def _start_nexml(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "node":
            otu, key = attributes.get("otu"), attributes.get("id", "")
            if otu is not None and otu not in self._otus:
                self._fail(f"no otu has the id '{otu}'")
            if key in self._nodes:
                self._fail(f"two nodes have the id '{key}'")
            name = attributes.get("label") if otu is None else self._otus[otu] or otu
            self._open[0] = self._nodes[key] = node = self._new_clade(name=name)
            node.is_taxon = otu is not None
            if _TRUTHS.get(attributes.get("root", "").strip().lower()):
                self._roots.append(node)
        elif tag == "edge":
            ends = attributes.get("source", ""), attributes.get("target", "")
            for end in ends:
                if end not in self._nodes:
                    self._fail(f"an edge names the unknown node '{end}'")
            parent, child = self._nodes[ends[0]], self._nodes[ends[1]]
            if child.parent:
                self._fail(f"the node '{ends[1]}' has two parents, so this is a network")
            child.parent, child.length = parent, attributes.get("length")
            parent.children.append(child)
            self._open[0] = child
        if tag in ("meta", "edge"):  # Biopython makes the edge itself the annotation.
            kind = attributes.get("property", "").rpartition(":")[2].lower()
            counts = kind.endswith(_SUPPORTS) and not {"node", "edge"}.isdisjoint(self._path[:5])
            self._kind = kind if counts and tag == "meta" else ""
            if counts and "content" in attributes:
                self._open[0].add_support(kind, attributes["content"])
                self._kind = ""

    def _end(self, _: str) -> None:
        tag, text = self._path.pop(), self._text.strip()
        if not self._in_tree:
            return
        clade = self._open[-1]
        if tag in ("tree", "phylogeny") and tag not in self._path:
            self._finish_tree()
        elif self._path[0] == "nexml":
            if tag == "meta" and self._kind:
                clade.add_support(self._kind, text)
            self._kind = ""
        elif tag == "clade":
            self._open.pop()
        elif self._path[-1] == "clade" and tag == "branch_length":
            clade.length = text
        elif self._path[-1] == "clade" and tag == "confidence":
            clade.add_support(self._kind, text)
        elif "clade" in self._path[-2:] and text:
            rank = _NAME_RANKS.get((self._path[-1], tag), clade.name_rank)
            if rank < clade.name_rank:
                clade.name, clade.name_rank = text, rank

    def _finish_tree(self) -> None:
        if not self._n_nodes:
            self._note("empty", "a tree with no nodes was passed over")
            self.places.pop()
            self._in_tree = False
            return
        roots = [node for node in self._nodes.values() if not node.parent]
        if self._path[0] == "phyloxml":
            roots = self._open[0].children
        if len(roots) != 1 or len(self._roots) > 1:
            self._fail(f"a tree has one root, and this has {max(len(roots), len(self._roots))}")
        reached = [roots[0]]
        for node in reached:
            reached.extend(node.children)
        if len(reached) != self._n_nodes:
            self._fail("the edges form a cycle")
        if self._roots:
            roots = self._roots
            roots[0].make_root()
        if self._path[0] == "nexml":  # It calls a tree rooted only if a node is marked as root.
            self._rooted = bool(self._roots or self._rooted)
        # In an unrooted tree, a named top with one neighbour is a leaf like any other.
        if self._rooted is False and len(roots[0].children) == 1 and roots[0].name:
            roots[0].is_taxon = True
        if inner := [node.name for node in reached if node.is_taxon and len(node.children) > 1]:
            self._note(
                "inner", f"the taxon '{inner[0]}' stands on an inner node, so it is left out there"
            )
        self._lines.append(write_linked(roots[0], _Clade.describe, self._rooted))
        self._in_tree = False
