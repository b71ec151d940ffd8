"""The options of every entry point, their defaults, and the checks on their values."""

from __future__ import annotations

import codecs
import math
import operator
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from satphylo._errors import InputError

if TYPE_CHECKING:
    from satphylo.encodings import Backend

FilePath = str | os.PathLike[str]
Names = FilePath | Iterable[str]

CHOICES = {
    "problem": ("mast", "mct"),
    "method": (
        *("auto", "dp", "maxsat", "sat", "cpsat", "ilp", "search", "approx", "heuristic"),
        *("fpt", "hitting-set", "triples", "merge"),
    ),
    "encoding": ("grouped", "plain"),
    "sat_engine": ("glucose4", "glucose3", "glucose42", "minisat22", "cadical153", "cadical195"),
    "cardinality": ("totalizer", "seqcounter", "sortnetwrk", "cardnetwrk", "kmtotalizer"),
    "ilp_solver": ("scip", "highs"),
}


class Options(TypedDict, total=False):
    """The keyword arguments that the functions share. docs/options.md describes each."""

    problem: Literal["mast", "mct"]
    rooted: bool | None
    unrooted: bool
    outgroup: str | None
    burnin: int | str
    collapse_support: float | None
    collapse_length: float | None
    support_field: int | str | None
    common_taxa: bool
    skip_repeated: bool
    input_encoding: str | None
    branch_lengths: bool
    keep: Names
    exclude: Names
    weights: FilePath | Mapping[str, float] | None
    method: str
    backend: Backend | None
    encoding: Literal["grouped", "plain"]
    complete: bool
    sat_engine: str
    cardinality: str
    ilp_solver: str
    time_limit: float | None
    memory_limit: int | str | None
    threads: int | None
    seed: int
    progress: bool | None


@dataclass(eq=False, repr=False)
class Settings:
    problem: str = "mast"
    rooted: bool | None = None
    unrooted: bool = False
    outgroup: str | None = None
    burnin: int | str = 0
    collapse_support: float | None = None
    collapse_length: float | None = None
    support_field: int | str | None = None
    common_taxa: bool = False
    skip_repeated: bool = False
    input_encoding: str | None = None
    branch_lengths: bool = False
    keep: Names = ()
    exclude: Names = ()
    weights: FilePath | Mapping[str, float] | None = None
    method: str = "auto"
    backend: Backend | None = None
    encoding: str = "grouped"
    complete: bool = False
    sat_engine: str = "glucose4"
    cardinality: str = "totalizer"
    ilp_solver: str = "scip"
    time_limit: float | None = None
    memory_limit: int | str | None = None
    threads: int | None = None
    seed: int = 0
    progress: bool | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) not in choices:
                raise bad_option(option, getattr(self, option), "one of " + ", ".join(choices))
        for option in ("collapse_support", "collapse_length", "time_limit"):
            value = getattr(self, option)
            if value is not None:
                setattr(self, option, require_number(option, value))
        self.seed = require_whole("seed", self.seed, 0)
        if self.threads is not None:
            self.threads = require_whole("threads", self.threads, 1)
        # These go into certificates, where NumPy's kinds of value cannot.
        self.common_taxa, self.skip_repeated = bool(self.common_taxa), bool(self.skip_repeated)
        for option in ("burnin", "support_field", "outgroup"):
            if not isinstance(value := getattr(self, option), int | str | None):
                setattr(self, option, str(value))
        if self.rooted and self.unrooted:
            raise InputError("--rooted and --unrooted exclude each other")
        if self.outgroup is not None and self.rooting is False:
            raise InputError("--outgroup roots the trees, so it cannot go with --unrooted")
        if self.backend is not None and self.method != "auto":
            raise InputError("give a backend or a method, not both")
        if self.backend is not None and not callable(getattr(self.backend, "solve", None)):
            raise bad_option("backend", self.backend, "an object with a solve(model) method")
        if self.input_encoding is not None:
            try:
                b"".decode(codecs.lookup(self.input_encoding).name)
                "".encode(self.input_encoding)
            except (LookupError, TypeError, ValueError):
                raise bad_option("input_encoding", self.input_encoding, "like cp1252") from None
        self.burnin_for(0)
        if self.memory_limit is not None:
            parse_bytes(self.memory_limit)

    @property
    def rooting(self) -> bool | None:
        """Whether the user asked for rooted trees, or None if the files are to decide."""
        return False if self.unrooted else None if self.rooted is None else bool(self.rooted)

    @property
    def n_threads(self) -> int:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        return min(self.threads or cores, 256)

    def burnin_for(self, n_trees: int) -> int:
        """Return how many of a file's trees to discard."""
        text = str(self.burnin).strip()
        if re.fullmatch(r"[0-9]{1,9}", text):
            return int(text)
        if (found := re.fullmatch(r"([0-9]{1,2})(?:\.([0-9]{1,6}))? ?%", text)) is None:
            raise bad_option("burnin", self.burnin, "a number of trees, or a share such as 25%")
        whole, decimals = found[1], found[2] or ""
        return n_trees * int(whole + decimals) // int("100" + "0" * len(decimals))


def bad_option(option: str, value: object, wanted: str) -> InputError:
    return InputError(f"--{option.replace('_', '-')} must be {wanted}, not {value!r}")


def require_number(option: str, value: Any) -> float:
    """Return a number of any kind, NumPy's too, as one of Python's."""
    if not _is_truth(value) and not isinstance(value, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            # By its text, a float32 of 0.95 stays 0.95 and does not fall just below that support.
            number = float(str(value) if hasattr(value, "dtype") else value)
            if number >= 0:
                return value if type(value) is int else number
    raise bad_option(option, value, "a number, 0 or more")


def require_whole(option: str, value: Any, least: int) -> int:
    with suppress(TypeError):
        if not _is_truth(value) and least <= (whole := operator.index(value)) < 2**63:
            return whole
    raise bad_option(option, value, f"a whole number, {least} or more")


def _is_truth(value: object) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


def parse_bytes(size: int | str) -> int:
    """Read a size such as 500M or 2GB. A bare number counts megabytes."""
    found = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]*)?) ?(?:([kmgt])i?b?)?", str(size).lower())
    if found is None or not float(found[1]):
        raise bad_option("memory_limit", size, "a size such as 500M or 4G")
    return math.ceil(float(found[1]) * (1 << 10 * " kmgt".index(found[2] or "m")))
