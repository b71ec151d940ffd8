"""The shared options that a public function heeds are those in the type of its `**options`."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Any, TypeVar, get_args

from satphylo._options.options import OPTIONS

F = TypeVar("F", bound=Callable[..., object])


def _heeded(function: Callable[..., object]) -> dict[str, Any]:
    """Return the type of each option that the function heeds."""
    (options,) = get_args(function.__annotations__["options"])
    return {name: get_args(hint)[0] for name, hint in options.__annotations__.items()}


def lists_options(function: F, **own_defaults: object) -> F:
    """Spell the options out in the function's signature, for help() and for the reference."""
    declared = signature(function)
    *own, others = declared.parameters.values()
    defaults = {name: option.default for name, option in OPTIONS.items()} | own_defaults
    listed = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=defaults[name], annotation=hint)
        for name, hint in _heeded(function).items()
    ]
    parameters = [*own, *listed, others.replace(annotation=Parameter.empty)]
    function.__signature__ = declared.replace(parameters=parameters)  # type: ignore[attr-defined]
    return function


def lists_options_with(**own_defaults: object) -> Callable[[F], F]:
    """The same, for a function that gives some options other defaults."""
    return lambda function: lists_options(function, **own_defaults)


def ignored_options(function: Callable[..., object], given: Mapping[str, Any]) -> list[str]:
    """Return the options that are given a value and have no effect in this function."""
    unheeded = OPTIONS.keys() - signature(function).parameters.keys()
    return [name for name in given if name in unheeded and not _is_default(name, given[name])]


def _is_default(name: str, value: object) -> bool:
    default = OPTIONS[name].default
    is_empty = isinstance(value, str | list | tuple) and not value
    return value is None or is_empty or (type(value) is type(default) and value == default)
