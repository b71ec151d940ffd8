"""The shared options that each function has no use for. Giving one gets a warning."""

from collections.abc import Iterator, Mapping
from typing import Any

from satphylo._options.options import MODEL, OPTIONS, flag_for

_STEERING = {"keep", "exclude", "weights"}
_TREE = {"branch_lengths", "supports"}
_LIMITS = {"time_limit", "memory_limit"}
_METHOD = {
    "method",
    "backend",
    "seed",
    *(n for n, option in OPTIONS.items() if option.group == MODEL),
}
_PRUNED = {"pruned_names"}

_IGNORED = {
    "info": _STEERING | _TREE | _LIMITS | _METHOD | _PRUNED,
    "published": _STEERING | _TREE | _LIMITS | _METHOD | _PRUNED,
    "rogues": _TREE | _LIMITS | _METHOD,
    "check": _METHOD | _PRUNED,
    "verify": {"exclude"} | _TREE | _PRUNED,
    "explain": _TREE | _PRUNED,
    "matrix": _TREE | _PRUNED,
    "congruence": _TREE | _PRUNED,
    "optima": _PRUNED,
    "taxa": _PRUNED,
    "sweep": _PRUNED,
}


def ignored_options(function: str, given: Mapping[str, Any]) -> Iterator[str]:
    """Yield a warning for each option that is given a value and has no effect in this function."""
    for name, value in given.items():
        if name in _IGNORED[function] and not _is_default(name, value):
            yield f"{flag_for(name)} has no effect on {function}"


def _is_default(name: str, value: object) -> bool:
    default = OPTIONS[name].default
    is_empty = isinstance(value, str | list | tuple) and not value
    return value is None or is_empty or (type(value) is type(default) and value == default)
