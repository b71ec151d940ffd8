"""Every command's arguments. Options that the library shares keep its names and its defaults."""

import sys
from argparse import (
    SUPPRESS,
    ArgumentParser,
    BooleanOptionalAction,
    HelpFormatter,
    Namespace,
    _ActionsContainer,
)
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from satphylo._backends import BACKENDS
from satphylo._messages.errors import InputError
from satphylo._options.options import (
    MODEL,
    OPTIONS,
    OUTPUT,
    REFERENCE,
    SOLVING,
    SPECIES,
    STEERING,
    TREES,
    flag_for,
)
from satphylo._portfolio.choice import method_names
from satphylo._results.version import __version__

METHODS_FOR_SOLVE = "auto,dp,maxsat,cpsat,ilp,search,approx"


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a longer option is added.
        super().__init__(
            **options, allow_abbrev=False, formatter_class=partial(HelpFormatter, width=100)
        )
        self.register("action", "either", BooleanOptionalAction)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _MethodNames:
    """The methods are loaded only if one is named, or for --help."""

    def __iter__(self) -> Iterator[str]:
        return iter(method_names())


def _switch(group: _ActionsContainer, flag: str, text: str) -> None:
    group.add_argument(flag, action="store_true", default=None, help=text)


def _option(group: _ActionsContainer, name: str, **changes: Any) -> None:
    """Add the flag of a shared option. Left out, it takes the library's default."""
    arguments = {"help": OPTIONS[name].help, "default": None, **OPTIONS[name].flag, **changes}
    group.add_argument(flag_for(name), dest=name, **arguments)


def _options(parser: ArgumentParser, title: str, **changes: dict[str, Any]) -> _ActionsContainer:
    group = parser.add_argument_group(title)
    for name, option in OPTIONS.items():
        if option.group != title:
            continue
        if name != "complete":
            _option(group, name, **changes.get(name, {}))
            continue
        exclusive = group.add_mutually_exclusive_group()
        _option(exclusive, name)
        _switch(
            exclusive, "--lazy", "add conflicts as they are met (the default, except in encode)"
        )
    return group


def _reading(parser: ArgumentParser, **changes: dict[str, Any]) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="tree files or folders; - for stdin"
    )
    _options(parser, TREES, **changes)
    _options(parser, SPECIES)


def _steering(parser: ArgumentParser, only_exclude: bool = False) -> None:
    if only_exclude:
        _option(parser.add_argument_group(STEERING), "exclude")
    else:
        _options(parser, STEERING)


def _limits(group: _ActionsContainer, time: str) -> None:
    _option(group, "time_limit", help=time)
    _option(group, "progress")


def _solving(
    parser: ArgumentParser, time: str = OPTIONS["time_limit"].help, has_log: bool = True
) -> None:
    method = {"choices": _MethodNames(), "metavar": "NAME"}
    text = OPTIONS["method"].help + ": %(choices)s; default: auto"
    group = _options(parser, SOLVING, method={"help": text, **method}, time_limit={"help": time})
    if has_log:
        _switch(group, "--verbose", "log each step with its time, method, answer and bound")
    _options(parser, MODEL)


def _output(
    parser: ArgumentParser, tree: bool = False, json: bool = True, supports: str = "none"
) -> _ActionsContainer:
    group = parser.add_argument_group(OUTPUT)
    group.add_argument("-o", "--output", metavar="FILE", help="instead of standard output")
    if json:
        _switch(group, "--json", "print one JSON object")
    if tree:
        group.add_argument(
            "--format", choices=("newick", "nexus"), help="default: by the name of -o"
        )
        _option(group, "branch_lengths")
        text = (
            f"label each branch with the trees for it: none, percent, counts; default: {supports}"
        )
        _option(group, "supports", help=text)
    return group


def _scheduler(group: _ActionsContainer) -> None:
    group.add_argument(
        "--scheduler", metavar="ADDRESS|FILE", help="run on this Dask scheduler's workers"
    )


def _max_removed(parser: _ActionsContainer, text: str) -> None:
    parser.add_argument("--max-removed", type=int, metavar="P", help=text)


def _reference(parser: ArgumentParser, text: str) -> None:
    group = parser.add_argument_group(REFERENCE)
    group.add_argument("--reference", metavar="FILE", help=text)
    _option(group, "collapse_reference")


def _side_files(parser: ArgumentParser) -> _ActionsContainer:
    group = parser.add_argument_group("files to save")
    add = group.add_argument
    add("--pruned", metavar="FILE", help="the input trees on the kept taxa; NEXUS if named .nex")
    _option(group, "pruned_names")
    add("--figure", metavar="FILE", help="the answer and the removed taxa, as SVG, PDF or PNG")
    add("--report", metavar="FILE.html", help="a page about the answer")
    return group


def _scoring(parser: ArgumentParser, title: str = "the score") -> _ActionsContainer:
    group = parser.add_argument_group(title)
    add, scores = group.add_argument, ("branches", "support", "information")
    text = "what the supported branches add up to: branches (the default), support, information"
    add("--score", choices=scores, metavar="NAME", help=text)
    add("--min-share", metavar="P%", help="of all the trees, for each branch; default: 10%%")
    add("--removal-cost", type=float, metavar="X", help="what a removed taxon takes off the score")
    return group


def _analysis(parser: ArgumentParser, tree: bool = False) -> _ActionsContainer:
    _reading(parser)
    _steering(parser)
    _solving(parser)
    return _output(parser, tree)


def _solve(parser: ArgumentParser) -> None:
    group = _analysis(parser, tree=True)
    _max_removed(parser, "only ask whether removing P taxa is enough")
    _reference(parser, "keep the most taxa on which this tree meets the quorum")
    text = "list the optima, or N of them, one on each line"
    group.add_argument("--all", nargs="?", const="", metavar="N", help=text)
    _switch(group, "--draw", "draw the tree under the summary")
    _side_files(parser).add_argument(
        "--certificate", metavar="FILE", help="the conflicts, and a proof of the bound from them"
    )
    group = parser.add_argument_group("long solves")
    group.add_argument("--start", metavar="FILE", help="begin from this result or tree")
    group.add_argument("--checkpoint", metavar="FILE", help="save the best answer so far there")
    _scheduler(group)


def _consensus(parser: ArgumentParser) -> None:
    text = "of the trees for or against a branch, the share for it; default: more than half"
    _reading(parser, quorum={"help": text})
    _reference(parser, "count only this tree's branches; trees that lack taxa need one")
    _max_removed(_scoring(parser), "remove at most P taxa, with the excluded ones")
    group: _ActionsContainer = parser.add_argument_group(STEERING)
    _option(group, "exclude")
    _option(group, "keep")
    group = parser.add_argument_group(SOLVING)
    text = "auto (the default), maxsat, cpsat, search or heuristic"
    _option(group, "method", metavar="NAME", help=text)
    _limits(group, "work for up to this long; by default it stops once it makes no headway")
    for name in ("memory_limit", "threads", "sat_engine"):
        _option(group, name)
    _option(group, "seed", help="for the random choices")
    _switch(group, "--verbose", "log each step with its time, method, score and bound")
    group = _output(parser, tree=True, supports="percent")
    _switch(group, "--draw", "draw the tree under the summary")
    _side_files(parser)


def _support(parser: ArgumentParser) -> None:
    _reading(parser, quorum={"help": SUPPRESS})
    _option(parser.add_argument_group(REFERENCE), "collapse_reference")
    _steering(parser, only_exclude=True)
    group: _ActionsContainer = parser.add_argument_group(SOLVING)
    _option(group, "threads")
    _option(group, "progress")
    group = _output(parser, tree=True, supports="counts")
    _switch(group, "--draw", "draw the tree under the summary")
    group.add_argument("--table", metavar="FILE", help="save each branch's votes and rival")
    group.add_argument("--figure", metavar="FILE", help="a pie on each branch: SVG, PDF or PNG")


def _check(parser: ArgumentParser) -> None:
    _reading(parser)
    _steering(parser, only_exclude=True)
    _limits(parser, "give up after this long")
    _output(parser, tree=True)


def _verify(parser: ArgumentParser) -> None:
    _reading(parser)
    parser.add_argument("--certificate", metavar="CERT", help="also check this and its bound")
    text = "a solver that proves the bound again, besides the certificate's own proof"
    _option(parser, "method", choices=list(BACKENDS), help=text)
    _limits(parser, "give up after this long")
    _output(parser)


def _info(parser: ArgumentParser) -> None:
    _reading(parser)
    _output(parser)


def _rogues(parser: ArgumentParser) -> None:
    _reading(parser, quorum={"help": "the higher, the more taxa are rogues; default: 51%%"})
    _steering(parser, only_exclude=True)
    group: _ActionsContainer = parser.add_argument_group(SOLVING)
    _option(group, "threads")
    _option(group, "progress")
    group = _output(parser)
    add = group.add_argument
    add("--table", metavar="FILE", help="save the whole ranking, with tabs between")
    add("--pruned", metavar="FILE", help="save the trees without the rogues; NEXUS if named .nex")
    _option(group, "pruned_names")


def _explain(parser: ArgumentParser) -> None:
    parser.add_argument("--taxon", metavar="NAME", help="give only this taxon's reason")
    _analysis(parser)


def _sweep(parser: ArgumentParser) -> None:
    text = "the quorums, with commas between; default: 100,95,90,80,70,60,51"
    _reading(parser, quorum={"help": text, "metavar": "LIST"})
    _steering(parser)
    _solving(parser, "for each quorum")
    group = _output(parser)
    group.add_argument("--plot", metavar="FILE", help="draw the curve there, as PNG, SVG or PDF")
    _option(group, "branch_lengths")
    _option(group, "supports")


def _many_solves(parser: ArgumentParser, time: str) -> _ActionsContainer:
    _scheduler(parser)
    _reading(parser)
    _steering(parser, only_exclude=True)
    _solving(parser, time, has_log=False)
    return _output(parser)


def _matrix(parser: ArgumentParser) -> None:
    _reference(parser, "compare each tree with this file's")
    group = _many_solves(parser, "for each pair that needs a search")
    group.add_argument("--figure", metavar="FILE", help="a clustered heat map: SVG, PDF or PNG")


def _congruence(parser: ArgumentParser) -> None:
    parser.add_argument("--replicates", type=int, default=999, metavar="N", help="default: 999")
    _many_solves(parser, "for each replicate")


def _encode(parser: ArgumentParser) -> None:
    formats = ("cnf", "wcnf", "lp", "opb", "hs", "graphml")
    parser.add_argument("--format", choices=formats, help="default: by the name of -o, or wcnf")
    _max_removed(parser, "add the bound that at most P taxa go")
    _switch(_scoring(parser, "a consensus"), "--consensus", "write the model of `consensus`")
    _reference(parser, "write the model for this tree, as `solve` or `consensus` takes it")
    _reading(parser)
    _steering(parser)
    _solving(parser, "for finding the conflicts")
    _output(parser, json=False)


def _generate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("family", nargs="?", default="trees", choices=("trees", "hitting-set", "rakes"))
    add("--seed", type=int, default=0, metavar="N")
    add("--taxa", type=int, default=20, metavar="N", help="or elements, or symbols; default: 20")
    add("--trees", type=int, default=10, metavar="K", help="or sets, or sequences; default: 10")
    _switch(parser, "--unrooted", "write unrooted trees")
    add = parser.add_argument_group("trees: noisy copies of one tree").add_argument
    add("--shape", default="yule", choices=("yule", "uniform", "balanced", "caterpillar"))
    add("--degree", type=int, default=2, metavar="D", help="children at each node; default: 2")
    add("--base", metavar="FILE", help="start from this tree instead of a random one")
    add("--independent", action="store_true", help="start from a new random tree each time")
    add("--rogues", type=int, default=0, metavar="R", help="taxa that go anywhere in each tree")
    add("--spr", type=int, default=0, metavar="N", help="random SPR moves in each tree")
    add("--nni", type=int, default=0, metavar="N", help="random NNI moves in each tree")
    add("--collapse", type=float, default=0, metavar="P", help="the chance that an edge goes")
    add("--missing", type=float, default=0, metavar="P", help="the chance that a taxon goes")
    add("--topologies", type=int, metavar="T", help="make only T trees, and repeat them")
    add = parser.add_argument_group("hitting-set and rakes: the hardness reductions").add_argument
    add("--sets", metavar="'a b c, b d'", help="the sets or sequences, instead of random ones")
    add("--set-size", type=int, default=3, metavar="N", help="of random sets; default: 3")
    _output(parser, json=False)


def _bench(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="INSTANCE", help="tree files, folders of them, or .suite files")
    text = "with commas between, such as auto,ilp:highs,maxsat:plain"
    add("--methods", default=METHODS_FOR_SOLVE, metavar="LIST", help=text)
    _switch(_scoring(parser, "a consensus"), "--consensus", "run `consensus`, and not `solve`")
    add("--reference", metavar="FILE", help="for every instance")
    text = "appended to, and resumed from; default: bench.jsonl"
    add("--results", default="bench.jsonl", metavar="FILE", help=text)
    for name in ("problem", "quorum", "rooted", "unrooted"):
        _option(parser, name, help=f"{OPTIONS[name].help}; for every instance")
    _limits(parser, "for each run; default: 60")
    _option(parser, "memory_limit", default="4G", help="for each run; default: 4G")
    _option(parser, "threads", help="for each run; default: the cores over --jobs")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time; default: 1")
    _option(parser, "seed")
    add("--plot", metavar="FOLDER", help="draw cactus.png and approximation.png there")
    _scheduler(parser)
    _output(parser)


def _completion(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish", "tcsh"))


class Command(NamedTuple):
    module: str
    add_arguments: Callable[[ArgumentParser], object]
    purpose: str
    # Those that argparse would write list every option, and trip over a % in one.
    usages: tuple[str, ...] = ("FILE...",)


COMMANDS = {
    "info": Command("questions", _info, "say what was read, and what to run on it"),
    "consensus": Command(
        "consensus", _consensus, "prune the taxa that hide the consensus's branches"
    ),
    "support": Command(
        "consensus", _support, "count the trees for and against each branch", ("TREE FILE...",)
    ),
    "solve": Command("answers", _solve, "find the most taxa on which the trees agree"),
    "check": Command("answers", _check, "print the trees' common tree, or a conflict"),
    "verify": Command(
        "answers",
        _verify,
        "check an answer, and its certificate",
        ("ANSWER FILE...", "--certificate CERT FILE..."),
    ),
    "rogues": Command("questions", _rogues, "rank the taxa from least to most stable"),
    "taxa": Command(
        "questions", lambda p: _analysis(p, True), "sort taxa by presence in the optima"
    ),
    "sweep": Command("questions", _sweep, "show how the answer grows as the quorum falls"),
    "explain": Command("questions", _explain, "say why taxa were removed, and by which trees"),
    "matrix": Command("questions", _matrix, "compare every pair of trees"),
    "congruence": Command("questions", _congruence, "test the agreement against chance"),
    "encode": Command("encoding", _encode, "write the conflict model for another solver"),
    "generate": Command("generating", _generate, "make a seeded instance", ("[FAMILY]",)),
    "bench": Command("benchmarking", _bench, "compare methods on instances", ("INSTANCE...",)),
    "completion": Command("completing", _completion, "print a script for your shell", ("SHELL",)),
}


def whole_parser(with_options: bool) -> ArgumentParser:
    parser = _Parser(prog="satphylo", description="Exact agreement among evolutionary trees.")
    parser.add_argument("--version", action="version", version=f"satphylo {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        own = commands.add_parser(name, help=command.purpose)
        if with_options:
            command.add_arguments(own)
    return parser


def parse(arguments: Sequence[str]) -> Namespace:
    name = arguments[0] if arguments else ""
    if name in COMMANDS:
        command = COMMANDS[name]
        parser = _Parser(
            prog=f"satphylo {name}",
            description=command.purpose.capitalize() + ".",
            usage="\n       ".join(f"%(prog)s [options] {usage}" for usage in command.usages),
        )
        command.add_arguments(parser)
        options = parser.parse_intermixed_args(arguments[1:], Namespace(command=name))
        # `--all FILE` has no number.
        if getattr(options, "all", None) and not options.all.lstrip("-").isdecimal():
            options.files, options.all = [options.all, *options.files], ""
        if getattr(options, "files", None) == []:
            if not sys.stdin or sys.stdin.isatty() or name in ("verify", "support"):
                parser.error("name a FILE of trees")
            if getattr(options, "exclude", None) or getattr(options, "keep", None):
                parser.error("name the FILE of trees, or -, before --keep and --exclude")
            options.files = ["-"]
        return options
    whole_parser(with_options=False).parse_args(arguments)
    raise InputError("the command must come first")
