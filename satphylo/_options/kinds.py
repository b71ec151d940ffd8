"""The kinds of option. Each holds a default, a check, and the makings of a flag."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from satphylo._options.checks import (
    require_choice,
    require_number,
    require_threshold,
    require_whole,
)


class Option(NamedTuple):
    group: str  # the heading in --help; empty if only Python has the option
    help: str
    check: Callable[[str, Any], Any] = lambda _, value: value
    default: Any = None  # Where it is None, that value is not checked.
    flag: Mapping[str, Any] = {}  # further arguments for argparse


def switch(group: str, text: str, default: bool | None = False) -> Option:
    return Option(group, text, lambda _, value: bool(value), default, {"action": "store_true"})


def choice(group: str, text: str, *choices: str) -> Option:
    """The first of the choices is the default."""
    text += f": {choices[0]} (the default), {', '.join(choices[1:])}"
    check = partial(require_choice, choices=choices)
    return Option(group, text, check, choices[0], {"choices": choices, "metavar": "NAME"})


def number(group: str, text: str, metavar: str) -> Option:
    return Option(group, text, require_number, flag={"type": float, "metavar": metavar})


def _number_or_share(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def threshold(group: str, text: str) -> Option:
    return Option(
        group, text, require_threshold, flag={"type": _number_or_share, "metavar": "X|P%"}
    )


def whole(group: str, text: str, least: int, default: int | None = None) -> Option:
    check = partial(require_whole, least=least)
    return Option(group, text, check, default, {"type": int, "metavar": "N"})


def taxa(group: str, text: str) -> Option:
    """These are checked once the trees have been read."""
    flag = {"action": "extend", "nargs": "+", "metavar": "NAMES|FILE"}
    return Option(group, text, default=(), flag=flag)
