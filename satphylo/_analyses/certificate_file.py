"""Writes and loads the conflicts that prove a bound. docs/formats.md gives the format."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from satphylo._messages.errors import InputError
from satphylo._options.options import merges_leaves
from satphylo._options.quorum import STRICT, require_quorum
from satphylo._portfolio.job import Job
from satphylo._reading.sources import file_source
from satphylo._reading.stored import load_record
from satphylo._reductions.question import Outcome
from satphylo._writing.result import Result

_KIND = "satphylo certificate"
_ABOUT_READING = ("outgroup", "burnin", "collapse_support", "collapse_length", "support_field")
_SWITCHES = ("common_taxa", "skip_repeated")
_ABOUT_SPECIES = ("map", "repeated")


def write_certificate(job: Job, result: Result, outcome: Outcome) -> str:
    steering, settings = job.steering, job.context.settings
    proof, bound = outcome.conflicts_for_proof(), outcome.proof_bound
    # Version 1 has no quorum, no weights of 0, and no totals beyond 64 bits.
    quorum = {} if job.instance.quorum == STRICT else {"quorum": job.instance.quorum}
    is_plain = min(steering.weights, default=1) > 0 and sum(steering.weights) < 2**59
    if bound > outcome.upper:
        job.context.warnings.append(
            f"there was only time to certify a bound of {steering.shown(bound)}"
        )
    version = 1 if is_plain and not quorum else 2
    reading = {option: dict(settings)[option] for option in _ABOUT_READING + _SWITCHES}
    if merges_leaves(settings):  # Version 2 has no map. The one here needs no other file.
        version = 3
        reading |= {"map": job.instance.species_of, "repeated": settings["repeated"]}
    record = {
        "format": _KIND,
        "format_version": version,
        "problem": result.problem,
        "rooted": result.rooted,
        **quorum,
        "reading": reading,
        "n_trees": result.n_trees,
        "tree": result.tree,
        "upper_bound": bound,
        "proved_by": list(dict.fromkeys(filter(None, job.context.provers))),
        "taxa": job.instance.names,
        "weights": steering.weights if steering.weighted else None,
        "weight_unit": steering.unit if steering.weighted else None,
        "keep": sorted(steering.keep),
        "exclude": sorted(steering.exclude),
        "conflicts": [{"groups": groups, "trees": trees} for groups, trees in proof],
    }
    return json.dumps(record, ensure_ascii=False, separators=(",", ":")) + "\n"


def _whole(value: object) -> bool:
    return type(value) is int and abs(value) < 10**2000


def _list_of(test: Callable[[Any], bool]) -> Callable[[object], bool]:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _is_ratio(value: Any) -> bool:
    return _wholes(value) and len(value) == 2 and min(value) > 0


def _is_quorum(value: object) -> bool:
    with suppress(InputError):
        return require_quorum("quorum", value) == value
    return False


_wholes = _list_of(_whole)
_SHAPES: dict[str, Callable[[Any], bool]] = {
    "problem": lambda value: value in ("mast", "mct"),
    "rooted": lambda value: isinstance(value, bool),
    "quorum": _is_quorum,
    "reading": lambda value: (
        isinstance(value, dict)
        and set(value) <= {*_ABOUT_READING, *_SWITCHES, *_ABOUT_SPECIES}
        and isinstance(value.get("map", {}), dict)
    ),
    "n_trees": _whole,
    "tree": lambda value: value is None or isinstance(value, str),
    "upper_bound": _whole,
    "proved_by": _list_of(lambda name: isinstance(name, str)),
    "taxa": _list_of(lambda name: isinstance(name, str)),
    "weights": lambda value: value is None or (_wholes(value) and min(value, default=0) >= 0),
    "weight_unit": lambda value: value is None or _is_ratio(value),
    "keep": _wholes,
    "exclude": _wholes,
    "conflicts": _list_of(
        lambda c: (
            isinstance(c, dict) and _list_of(_wholes)(c.get("groups")) and _wholes(c.get("trees"))
        )
    ),
}


def load_certificate(path: str) -> tuple[str, dict[str, Any]]:
    """Return the file's name for messages, and its fields as the newest version has them."""
    source = file_source(path)
    record = {"weight_unit": None, "quorum": STRICT, **load_record(source, newest=3)}
    if record.get("format") != _KIND:
        raise InputError(f"{source.name}: this is not a certificate")
    for key, fits in _SHAPES.items():
        if key not in record or not fits(record[key]):
            raise InputError(f"{source.name}: the field '{key}' is missing or malformed")
    return source.name, record
