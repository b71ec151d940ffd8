"""The kinds of option. Each holds a default, a check, and the makings of a flag."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from satphylo._options.checks import (
    bad_option,
    require_choice,
    require_number,
    require_threshold,
    require_whole,
)

Check = Callable[[str, Any], Any]


class Option(NamedTuple):
    group: str  # the heading in --help; empty if only Python has the option
    help: str
    check: Check = lambda _, value: value
    default: Any = None  # Where it is None, that value is not checked.
    flag: Mapping[str, Any] = {}  # further arguments for argparse


def switch(group: str, text: str, default: bool | None = False) -> Option:
    return Option(group, text, lambda _, value: bool(value), default, {"action": "store_true"})


def choice(group: str, text: str, *choices: str) -> Option:
    """The first of the choices is the default."""
    text += f": {choices[0]} (the default), {', '.join(choices[1:])}"
    check = partial(require_choice, choices=choices)
    return valued(group, text, "NAME", check, choices[0], choices=choices)


def valued(
    group: str, text: str, metavar: str, check: Check, default: Any = None, **flag: Any
) -> Option:
    return Option(group, text, check, default, {"metavar": metavar, **flag})


def number(group: str, text: str, metavar: str) -> Option:
    return valued(group, text, metavar, require_number, type=float)


def in_python_only(text: str, method: str, wanted: str) -> Option:
    """Its value is any object that has this method."""

    def check(option: str, value: Any) -> Any:
        if not callable(getattr(value, method, None)):
            raise bad_option(option, value, wanted)
        return value

    return Option("", text, check)


def _number_or_share(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def threshold(group: str, text: str) -> Option:
    return valued(group, text, "X|P%", require_threshold, type=_number_or_share)


def whole(group: str, text: str, least: int, default: int | None = None) -> Option:
    return valued(group, text, "N", partial(require_whole, least=least), default, type=int)


def taxa(group: str, text: str) -> Option:
    """These are checked once the trees have been read."""
    flag = {"action": "extend", "nargs": "+", "metavar": "NAMES|FILE"}
    return Option(group, text, default=(), flag=flag)
