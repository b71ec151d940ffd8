"""What solving and checking give back."""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from satphylo._messages.wording import count, some

FORMAT_VERSION = 1
MANY_TREES = 20  # the fewest of which a quorum of 95% lets one object
_MOST_SIDES_SHOWN, _MOST_NAMES_SHOWN = 6, 3


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {item.name: _plain(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, list) and value and is_dataclass(value[0]):
        return list(map(_plain, value))
    return value


class Record:
    """A result that prints as its summary, and whose fields are those of its JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Return the object that --json prints."""
        return {"format_version": FORMAT_VERSION, **_plain(self)}

    def summary(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return self.summary()


@dataclass(frozen=True)
class Side:
    """What some input trees say of a conflict's taxa. Trees count from 1, after any burn-in."""

    shape: str
    trees: list[int]
    example: str  # the file and number of the first of them
    names: list[str] = field(default_factory=list)  # of `trees`; empty if no input tree has one

    def where(self) -> str:
        """Return the first of the trees, and how many others there are."""
        shown = self.names[:_MOST_NAMES_SHOWN] or [self.example]
        more = len(self.trees) - len(shown)
        return ", ".join(shown) + (f" and {count(more, 'other')}" if more > 0 else "")


@dataclass(frozen=True)
class Conflict:
    """Taxa that cannot all be kept."""

    taxa: list[str]
    sides: list[Side]

    def __str__(self) -> str:
        lines = [", ".join(self.taxa)]
        for side in self.sides[:_MOST_SIDES_SHOWN]:
            lines.append(f"  {side.shape}  in {side.where()}")
        if rest := self.sides[_MOST_SIDES_SHOWN:]:
            lines.append(f"  and {count(len(rest), 'more shape')}")
        return "\n".join(lines)


@dataclass(frozen=True)
class Branch:
    """The trees' votes on an inner branch. Below it are `size` taxa, from `first` to `last`."""

    first: str
    last: str
    size: int
    n_for: int
    n_against: int
    n_silent: int


@dataclass(frozen=True, kw_only=True)
class LeafCounts:
    """What it took to give each species one leaf in each tree. docs/formats.md has the fields."""

    n_names: int
    n_species: int
    n_trees_read: int
    n_trees_repeating: int
    n_merged: int
    choice: str | None
    scattered: dict[str, int]
    n_trees_scattered: int
    example: str | None
    n_left_out: int
    n_trees_left_out: int
    n_parts: int
    lost: list[str]

    def rows(self) -> list[tuple[str, str]]:
        mapped = f"{count(self.n_names, 'name')} for {count(self.n_species, 'species')}"
        repeats = f"{self.n_trees_repeating:,} of {count(self.n_trees_read, 'tree')} repeat one"
        rows = [("leaves", f"{mapped}; {repeats}; {count(self.n_merged, 'leaf')} merged")]
        if not self.scattered:
            return rows
        done = {
            None: "",
            "drop": f"; dropped {count(sum(self.scattered.values()), 'time')}",
            "exclude": f"; kept out of the answer: {some(list(self.scattered))}",
            "skip": "",
            "split": f"; split into {count(self.n_parts, 'tree')}",
        }[self.choice]
        if self.choice is not None:
            trees = f" and {count(self.n_trees_left_out, 'tree')}" if self.n_trees_left_out else ""
            done += f"; {count(self.n_left_out, 'leaf')}{trees} left out"
        where = count(self.n_trees_scattered, "tree")
        return [*rows, ("scattered", f"{count(len(self.scattered), 'species')} in {where}{done}")]

    def losses(self) -> list[str]:
        """Return a warning if a species has gone from every tree."""
        lost = f"{count(len(self.lost), 'species')} in no tree: {some(self.lost)}"
        return [f"--repeated {self.choice} leaves {lost}"] if self.lost else []


@dataclass(frozen=True, kw_only=True)
class Described(Record):
    """The fields that say which problem was answered."""

    problem: str
    rooted: bool
    n_trees: int
    n_taxa: int
    supertree: bool
    rooting_reason: str
    warnings: list[str] = field(default_factory=list)
    quorum: float = 100
    dissent: int = 0
    leaves: LeafCounts | None = None

    def _heading(self) -> list[tuple[str, str]]:
        problem = f"{self.problem}, {count(self.n_trees, 'tree')} on {count(self.n_taxa, 'taxon')}"
        if self.supertree:
            problem += f"; their taxa differ, so this is a supertree problem (s{self.problem})"
        rooting = f"{'rooted' if self.rooted else 'unrooted'}: {self.rooting_reason}"
        rows = [("problem", problem), ("rooting", rooting)]
        if self.leaves is not None:
            rows += self.leaves.rows()
        if self.quorum < 100:
            rows.append(("quorum", f"{self.quorum:g}%: {self._quorum_rule()}"))
        return rows

    def _quorum_rule(self) -> str:
        return f"{count(self.dissent, 'tree')} may object to each branch"

    def _lines(self, *rows: tuple[str, object]) -> str:
        return "\n".join(f"{key:<9} {value}" for key, value in [*self._heading(), *rows])


@dataclass(frozen=True, kw_only=True)
class Answer(Described):
    """The fields of a solve's result. The writers make a Result of it, which can draw itself."""

    size: int
    upper_bound: int
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    kept: list[str]
    removed: list[str]
    tree: str | None
    method: str
    seconds: float
    weight: float | None = None
    weight_bound: float | None = None
    conflict: Conflict | None = None
    branches: list[Branch] | None = None

    def summary(self) -> str:
        rows: list[tuple[str, object]] = []
        if self.tree is not None:
            names = f": {some(self.removed)}" if self.removed else ""
            rows += [("kept", f"{self.size:,}"), ("removed", f"{len(self.removed):,}{names}")]
        if self.conflict:
            rows.append(("conflict", f"among the taxa to keep: {self.conflict}"))
        elif self.weight is not None:
            rows += [
                ("weight", f"{self.weight}"),
                ("bound", f"weight {self.weight_bound}"),
            ]
        else:
            rows.append(("bound", f"{self.upper_bound:,}"))
        method = f"{self.method}, {self.seconds:.2f} s"
        rows += [("status", self.status), ("method", method)]
        few_kept = self.tree is not None and 2 * self.size <= self.n_taxa
        if few_kept and self.quorum == 100 and self.n_trees >= MANY_TREES:
            rows.append(("hint", "one tree can veto a taxon; try --quorum 95%, or satphylo sweep"))
        return self._lines(*rows)


@dataclass(frozen=True, kw_only=True)
class Verdict(Described):
    """A yes or no from `check` or `verify`. `ok` is None if it was stopped before it knew."""

    ok: bool | None
    message: str
    tree: str | None = None
    conflict: Conflict | None = None

    def __bool__(self) -> bool:
        return bool(self.ok)

    def summary(self) -> str:
        return self._lines(("verdict", self.message))
