"""What to run: instances with their options, and methods with theirs."""

import hashlib
import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from satphylo._messages.errors import InputError, unreadable
from satphylo._options.options import OPTIONS
from satphylo._portfolio.choice import method_names
from satphylo._reading.sources import file_source, files_in
from satphylo._reading.stored import read_text
from satphylo._reading.streams import decode_loosely

CONSENSUS = "--consensus"


@dataclass(frozen=True)
class Case:
    name: str
    folder: str  # The arguments' paths are relative to this.
    arguments: tuple[str, ...]
    fingerprint: str  # of the arguments, with files by their content
    paths: tuple[str, ...]

    @property
    def command(self) -> list[str]:
        """Its arguments, after the command that they are for."""
        flags = {argument.partition("=")[0] for argument in self.arguments}
        is_consensus = not flags.isdisjoint({CONSENSUS, "--score", "--min-share", "--removal-cost"})
        arguments = [argument for argument in self.arguments if argument != CONSENSUS]
        return ["consensus" if is_consensus else "solve", *arguments]


def _case(name: str, folder: str, arguments: Sequence[str]) -> Case:
    digest, paths = hashlib.sha256(), []
    for i, argument in enumerate(arguments):
        path = os.path.join(folder, argument)
        if i and not os.path.exists(path):
            digest.update(os.fsencode(argument) + b"\0")
            continue
        for part in files_in(path, []) if os.path.isdir(path) else [path]:
            paths.append(part)
            try:
                with open(part, "rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
            except OSError as error:
                raise unreadable(part, error) from None
    return Case(
        name, os.path.abspath(folder), tuple(arguments), digest.hexdigest()[:16], tuple(paths)
    )


def _suite(path: str, shared: Sequence[str]) -> Iterator[Case]:
    lines = decode_loosely(read_text(file_source(path)))[0].splitlines()
    for number, line in enumerate(lines, 1):
        try:
            arguments = shlex.split(line.strip("\x1a"), comments=True)
            if "\0" in line:
                raise ValueError("this is not text")
            if arguments:
                name = shlex.join(arguments + list(shared))
                yield _case(name, os.path.dirname(path), arguments + list(shared))
        except ValueError as error:
            raise InputError(f"{path}: line {number}: {error}") from None


def find_cases(paths: Sequence[str], shared: Sequence[str]) -> list[Case]:
    """Each tree file is an instance, and so is each line of a .suite file. All get `shared`."""
    cases: list[Case] = []
    for given in paths:
        for path in files_in(given, []) if os.path.isdir(given) else [given]:
            if path.endswith(".suite"):
                cases += _suite(path, shared)
            else:
                cases.append(_case(shlex.join([path, *shared]), "", [path, *shared]))
    if not cases:
        raise InputError(f"{paths[0]}: there is no instance in it")
    return list({case.fingerprint: case for case in reversed(cases)}.values())[::-1]


def method_arguments(method: str) -> list[str]:
    """Read a method with its variants, such as ilp:highs or maxsat:plain:complete."""
    name, *variants = method.split(":")
    if name not in (methods := method_names()):
        raise InputError(f"--methods: '{name}' is not one of {', '.join(methods)}")
    arguments = ["--method", name]
    options = {
        value: [f"--{option.replace('_', '-')}", value]
        for option in ("encoding", "sat_engine", "cardinality", "ilp_solver")
        for value in OPTIONS[option].flag["choices"]
    } | {"complete": ["--complete"]}
    for variant in variants:
        if variant not in options:
            raise InputError(f"--methods: '{variant}' is not one of {', '.join(options)}")
        arguments += options[variant]
    return arguments
