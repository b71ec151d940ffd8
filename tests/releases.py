"""Describes what the installed satphylo offers and writes.

`python tests/releases.py FOLDER` records that for a release. The tests hold each later version
to those records.
"""

import inspect
import json
import re
import shlex
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import satphylo
import satphylo.encodings
import satphylo.published

INPUTS = {
    "trees.nwk": "((((a,b)90,x)40,c)99,(d,(e,f)80)95);\n(((a,b)99,c)70,((d,x)30,(e,f)85)90);\n"
    "(((a,c)20,b)100,(d,((e,x)60,f)75)90);\n",
    "parts.nwk": "((a,b),(c,d));\n((a,c),(d,e));\n((b,e),(c,f));\n",
    "weights.csv": "taxon,weight\nx,2.5\na,0\nb,0.25\n",
    "wrong.nwk": "((a,d),(b,e));\n",
    "samples.nwk": "(((a1,a2),b1),(c1,(d1,e1)));\n((a1,c1),((a2,b1),(d1,e1)));\n"
    "((b1,d1),(c1,(a1,e1)));\n",
    "families.nwk": "(((((a,b),(c,d)),((a,e),f)),((a,g),((h,i),j))),(y,z));\n"
    "((((a,c),b),(d,e)),((f,g),(y,z)));\n",
    "runs.nex": 2
    * (
        "#NEXUS\nbegin trees;\ntree gen.0 = [&W 1] ((a,d),(b,(c,e)));\n"
        "tree gen.1 = [&W 9] ((a,b),(c,(d,e)));\ntree gen.2 = [&W 1] ((a,c),(b,(d,e)));\nend;\n"
    ),
}
COMMANDS = """
solve trees.nwk --json -o result.json
solve trees.nwk --json --certificate plain.cert
solve trees.nwk --json --weights weights.csv --keep x --exclude f --certificate steered.cert
solve trees.nwk --json --problem mct --collapse-support 50 --unrooted --certificate collapsed.cert
solve parts.nwk --json --method maxsat --certificate supertree.cert
solve trees.nwk --json --keep a,b,c --certificate infeasible.cert
solve trees.nwk --json --max-removed 0
solve trees.nwk --json --max-removed 1 --time-limit 0 --method fpt
solve trees.nwk --json --all 1
solve missing.nwk
check trees.nwk --json
check trees.nwk --json --exclude x,a
verify result.json trees.nwk --json
verify wrong.nwk trees.nwk --json
taxa trees.nwk --json
explain trees.nwk --json
matrix trees.nwk --json
congruence trees.nwk --json --replicates 9
encode trees.nwk --format wcnf
generate --taxa 5 --trees 2
bench trees.nwk parts.nwk --methods auto,approx --threads 1 --json
solve trees.nwk --json --quorum 60% --supports counts --certificate quorum.cert
solve trees.nwk --json --outgroup f --checkpoint checkpoint.json --certificate outgroup.cert
solve trees.nwk --json --start checkpoint.json --outgroup f
solve samples.nwk --json --map-pattern (.) --repeated drop --certificate mapped.cert
solve runs.nex --json --pruned pruned.nwk
verify trees.nwk --json --certificate collapsed.cert
info trees.nwk --json
rogues trees.nwk --json
sweep trees.nwk --json --quorum 100,60
explain trees.nwk --json --quorum 60%
matrix trees.nwk --json --reference wrong.nwk
"""
# Of these, only the files are recorded. A time limit that leaves no time for the proof gives a
# certificate of an older version, and releases differ in how they read the other trees.
FOR_FILES = """
solve trees.nwk --quorum 60% --time-limit 0.05 --certificate version2.cert
solve samples.nwk --map-pattern (.) --repeated drop --time-limit 0.05 --certificate version3.cert
solve families.nwk --repeated split --certificate split.cert
solve runs.nex --quorum 70% --burnin 1 --certificate runs.cert
"""


def trees_of(certificate):
    """Return the name of the file that this certificate is about."""
    lines = (COMMANDS + FOR_FILES).splitlines()
    return next(line.split()[1] for line in lines if line.endswith(" " + certificate))


def run(line, folder):
    command = [sys.executable, "-P", "-m", "satphylo", *shlex.split(line)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def shape(value):
    """Return the fields of a JSON value, however deep, with the kinds of their values."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"list": shape(value[0])} if value else "empty"
    return {str: "text", bool: "truth", type(None): "null"}.get(type(value), "number")


def outcomes(folder):
    for name, text in INPUTS.items():
        (folder / name).write_text(text)
    found = {}
    for line in COMMANDS.strip().splitlines():
        done = run(line, folder)
        found[line] = {"exit": done.returncode}
        if done.stdout.startswith("{"):
            record = json.loads(done.stdout)
            found[line] |= {"fields": shape(record)}
            found[line] |= {key: record[key] for key in ("status", "size", "ok") if key in record}
    return found


def parameters(function):
    found = {}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_placed = parameter.kind <= parameter.VAR_POSITIONAL
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        default = re.sub(r"<function .*", "a function", default)
        found[parameter.name] = f"{parameter.kind.name} {place if is_placed else ''} {default}"
    return found


def described(item):
    if inspect.isfunction(item):
        return parameters(item)
    if not inspect.isclass(item):
        return {}
    members = {
        name: parameters(member)
        for name, member in inspect.getmembers(item, inspect.isfunction)
        if not name.startswith("_") or name in ("_repr_html_", "__bool__")
    }
    bases = {f"is a {base.__name__}": {} for base in item.__mro__ if base.__module__ == "builtins"}
    if is_dataclass(item):
        members |= {"()": parameters(item), **{field.name: {} for field in fields(item)}}
    return members | bases


def python_surface():
    modules = satphylo, satphylo.published, satphylo.encodings
    found = {m.__name__: {name: described(getattr(m, name)) for name in m.__all__} for m in modules}
    (options,) = satphylo.solve.__annotations__["options"].__args__
    return found | {"options": {name: {} for name in options.__annotations__}}


def flags(command):
    """Return each flag with what it takes, as the command's own parser has it."""
    code = (
        "import argparse, json, sys; from satphylo._cli.main import run\n"
        "def show(parser, *_):\n"
        "    print(json.dumps({flag: {'takes': repr(action.nargs), 'default': repr(action.default),"
        " **{str(choice): {} for choice in action.choices or ()}}"
        " for action in parser._actions for flag in action.option_strings})); sys.exit()\n"
        "argparse.ArgumentParser.parse_intermixed_args = show\n"
        "run()"
    )
    return json.loads(subprocess.check_output([sys.executable, "-P", "-c", code, command]))


def command_surface():
    text = subprocess.check_output([sys.executable, "-P", "-m", "satphylo", "--help"], text=True)
    return {command: flags(command) for command in re.findall(r"^    (\w+)\s", text, re.MULTILINE)}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    records = {"outcomes": outcomes(folder), "python": python_surface(), "flags": command_surface()}
    for line in FOR_FILES.strip().splitlines():
        run(line, folder).check_returncode()
    for name, record in records.items():
        lines = ",\n".join(
            f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()
        )
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")
