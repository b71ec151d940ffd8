"""Writes and loads a bound with its conflicts and its proof. docs/formats.md gives the format."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from satphylo._checkers.bound_proof import Claim, Proof
from satphylo._messages.errors import InputError
from satphylo._native import Declined, Stopped
from satphylo._options.options import merges_leaves, settle
from satphylo._options.quorum import STRICT, require_quorum
from satphylo._portfolio.job import Job
from satphylo._reading.sources import file_source
from satphylo._reading.stored import load_record
from satphylo._state.question import Grouped, Outcome
from satphylo._writing.verified import Verified

_KIND = "satphylo certificate"
_NEWEST = 5
# The options that change how the trees are read, by the version that first held them.
_READING = {
    1: (
        *("outgroup", "burnin", "collapse_support", "collapse_length", "support_field"),
        *("common_taxa", "skip_repeated"),
    ),
    3: ("map", "repeated"),
    5: ("tree_numbers", "ignore_tree_weights"),
}
_LARGEST = 10**2000
_LEAST_SECONDS, _TIMES_THE_SOLVE = 20, 3  # for writing the proof down


def _with_proof(
    job: Job, conflicts: list[Grouped], bound: int
) -> tuple[list[Grouped], Proof | None]:
    """Return the conflicts that the proof needs with that proof, or else all of them alone."""
    from satphylo._methods.prover import prove
    from satphylo._system.worker import Task, WorkerLost

    context, steering = job.context, job.steering
    claim = Claim(
        steering.weights, steering.keep, steering.exclude, [c[0] for c in conflicts], bound
    )
    deadline = context.deadline.within(_LEAST_SECONDS + _TIMES_THE_SOLVE * context.deadline.elapsed)

    def stop() -> bool:
        context.status.show("writing down the proof")
        return deadline.passed()

    try:
        needed, proof = context.workers.call(Task(prove, [claim], memory=context.memory), stop)
    except (Stopped, Declined, WorkerLost) as error:
        why = "there was no time for it" if isinstance(error, Stopped) else error
        context.warnings.append(
            f"the certificate holds no proof of its bound, so verify will run a solver: {why}"
        )
        return conflicts, None
    return [conflicts[index] for index in needed], proof


def ways_of_reading(job: Job) -> dict[str, Any]:
    """Return every option that changes how the trees are read, in a form that needs no file."""
    instance, settings = job.instance, job.context.settings
    reading = {option: dict(settings)[option] for some in _READING.values() for option in some}
    outgroup = list(instance.outgroup)
    reading["outgroup"] = outgroup[0] if len(outgroup) == 1 else outgroup or None
    reading["map"] = instance.species_of if merges_leaves(settings) else None
    return reading


def exact_tree_weights(job: Job) -> list[str] | None:
    weights = job.instance.tree_weights
    return list(map(weights.text, range(len(weights.units)))) if weights else None


def _lowest_version(job: Job, reading: dict[str, Any], has_proof: bool) -> int:
    """An older release must refuse what it would misread. docs/formats.md lists the versions."""
    weights = job.steering.weights
    has_new_values = isinstance(reading["outgroup"], list) or isinstance(
        reading["collapse_support"], str
    )
    if job.instance.rules or has_new_values or any(map(reading.get, _READING[5])):
        return 5
    if has_proof:
        return 4
    if reading["map"] is not None:
        return 3
    is_plain = min(weights, default=1) > 0 and sum(weights) < 2**59
    return 1 if is_plain and job.instance.quorum == STRICT else 2


def write_certificate(job: Job, result: Verified, outcome: Outcome) -> str:
    steering = job.steering
    conflicts, bound = outcome.proven_bound()
    conflicts, proof = _with_proof(job, conflicts, bound)
    quorum = {} if job.instance.quorum == STRICT else {"quorum": job.instance.quorum}
    if bound > outcome.upper:
        job.context.warnings.append(
            "the certificate proves less than the result: "
            f"there was only time to certify a bound of {steering.shown(bound)}"
        )
    reading = ways_of_reading(job)
    version = _lowest_version(job, reading, proof is not None)
    reading = {name: value for name, value in reading.items() if name in _READING[1] or value}
    record = {
        "format": _KIND,
        "format_version": version,
        "problem": result.problem,
        "rooted": result.rooted,
        **quorum,
        "reading": reading,
        "n_trees": result.n_trees,
        **({"tree_weights": exact_tree_weights(job)} if version >= 5 else {}),
        "tree": result.tree,
        "upper_bound": bound,
        "proved_by": list(dict.fromkeys(filter(None, job.context.provers))),
        "taxa": job.instance.names,
        "weights": steering.weights if steering.weighted else None,
        "weight_unit": steering.unit if steering.weighted else None,
        "keep": sorted(steering.keep),
        "exclude": sorted(steering.exclude),
        "conflicts": [{"groups": groups, "trees": trees} for groups, trees in conflicts],
        **({} if proof is None else {"proof": proof._asdict()}),
    }
    return json.dumps(record, ensure_ascii=False, separators=(",", ":")) + "\n"


def _whole(value: object) -> bool:
    return type(value) is int and abs(value) < _LARGEST


def _list_of(test: Callable[[Any], bool]) -> Callable[[object], bool]:
    return lambda value: isinstance(value, list) and all(map(test, value))


_texts = _list_of(lambda name: isinstance(name, str))


def _is_outgroup(value: object) -> bool:
    return value is None or isinstance(value, str | int) or _texts(value)


def _is_ratio(value: Any) -> bool:
    return _wholes(value) and len(value) == 2 and min(value) > 0


def _is_quorum(value: object) -> bool:
    with suppress(InputError):
        return require_quorum("quorum", value) == value
    return False


def _wholes(value: object) -> bool:
    if not isinstance(value, list) or not set(map(type, value)) <= {int}:
        return False
    return not value or -_LARGEST < min(value) <= max(value) < _LARGEST


def _is_proof(value: object) -> bool:
    is_whole = isinstance(value, dict) and set(value) == set(Proof._fields)
    return is_whole and all(map(_list_of(_wholes), cast(dict[str, object], value).values()))


_SHAPES: dict[str, Callable[[Any], bool]] = {
    "problem": lambda value: value in ("mast", "mct"),
    "rooted": lambda value: isinstance(value, bool),
    "quorum": _is_quorum,
    "reading": lambda value: (
        isinstance(value, dict)
        and set(value) <= {option for some in _READING.values() for option in some}
        and _is_outgroup(value.get("outgroup"))
        and isinstance(value.get("map", {}), dict)
    ),
    "n_trees": _whole,
    "tree_weights": lambda value: value is None or _texts(value),
    "tree": lambda value: value is None or isinstance(value, str),
    "upper_bound": _whole,
    "proved_by": _texts,
    "taxa": _texts,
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
    record: dict[str, Any] = {"weight_unit": None, "quorum": STRICT, "tree_weights": None}
    record |= load_record(source, newest=_NEWEST)
    if record.get("format") != _KIND:
        raise InputError(f"{source.name}: this is not a certificate")
    version = record["format_version"]
    has_proof = version == 4 or (version > 4 and "proof" in record)
    shapes = _SHAPES | ({"proof": _is_proof} if has_proof else {})
    for key, fits in shapes.items():
        if key not in record or not fits(record[key]):
            raise InputError(f"{source.name}: the field '{key}' is missing or malformed")
    try:
        settle(record["reading"])
    except InputError as error:
        raise InputError(f"{source.name}: the field 'reading' is malformed: {error}") from None
    return source.name, record | {"proof": Proof(**record["proof"]) if has_proof else None}
