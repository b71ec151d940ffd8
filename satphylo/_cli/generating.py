"""The command generate."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from random import Random

from satphylo._benchmark.gadgets import hitting_set_gadget, subsequence_rakes
from satphylo._benchmark.random_trees import Noise, random_tree
from satphylo._cli.output import Exit, Output, say
from satphylo._messages.errors import InputError
from satphylo._messages.wording import some
from satphylo._options.checks import bad_option, require_whole
from satphylo._reading.read import read_tree

_MOST_LEAVES = 60_000_000  # in all the trees; more could not be read back


def _noisy_copies(options: Namespace, random: Random) -> Iterator[str]:
    if options.base and options.independent:
        raise InputError("--base and --independent exclude each other")
    if options.base:
        warnings: list[str] = []
        base, names, _ = read_tree(options.base, warnings=warnings)
        for warning in warnings:
            say(f"satphylo: warning: {warning}")
    else:
        base = random_tree(options.taxa, options.shape, options.degree, random)
        names = [f"t{taxon + 1}" for taxon in range(options.taxa)]
    if options.rogues >= len(names):
        raise bad_option("rogues", options.rogues, f"fewer than the {len(names)} taxa")
    rogues = sorted(random.sample(range(len(names)), options.rogues))
    steady = sorted(set(range(len(names))).difference(rogues))
    if rogues:
        say(f"rogues: {some([names[rogue] for rogue in rogues], 1000)}")
    noise = Noise(rogues, options.spr, options.nni, options.collapse, options.missing)
    base = base.restrict(steady)
    made: list[str] = []
    for i in range(options.trees):
        if i >= (options.topologies or options.trees):
            yield random.choice(made)
            continue
        if i and options.independent:
            base = random_tree(len(names), options.shape, options.degree, random).restrict(steady)
        tree = noise.apply(base, random)
        mark, tree = ("[&U] ", tree.unrooted()) if options.unrooted else ("[&R] ", tree)
        made.append(mark + tree.newick(names, []))
        yield made[-1]


def _given_sets(text: str, least: int) -> list[list[str]]:
    sets = [part.split() for part in text.replace(";", ",").split(",") if part.strip()]
    if not sets or any(len(set(items)) < max(len(items), least) for items in sets):
        raise bad_option(
            "sets", text, f"lists of {least} or more different names, as in 'a b c, b d'"
        )
    return sets


def _instance(options: Namespace) -> Iterable[str]:
    random = Random(options.seed)
    if options.family == "trees":
        return _noisy_copies(options, random)
    size = options.set_size if options.family == "hitting-set" else options.taxa
    if options.sets is not None:
        sets = _given_sets(options.sets, 2)
    elif size > options.taxa:
        raise bad_option("set_size", size, f"at most the {options.taxa} elements of --taxa")
    else:
        symbols = [str(number + 1) for number in range(options.taxa)]
        sets = [random.sample(symbols, size) for _ in range(options.trees)]
    if options.family == "hitting-set":
        return hitting_set_gadget(sets, not options.unrooted)
    if options.unrooted or len(set(map(frozenset, sets))) > 1:
        raise InputError("rakes are rooted, and their sequences are orders of the same names")
    return subsequence_rakes(sets)


def generate(options: Namespace) -> Exit:
    output = Output(options)
    least = {"taxa": 1, "trees": 1, "degree": 2, "set_size": 2, "topologies": 1}
    for name in ("seed", "rogues", "spr", "nni", *least):
        if getattr(options, name) is not None:
            require_whole(name, getattr(options, name), least.get(name, 0))
    for name in ("collapse", "missing"):
        if not 0 <= getattr(options, name) <= 1:
            raise bad_option(name, getattr(options, name), "between 0 and 1")
    if options.taxa > 4_000_000 or options.taxa * options.trees > _MOST_LEAVES:
        raise InputError(f"more than 4,000,000 taxa or {_MOST_LEAVES:,} leaves in all, the limit")
    output.write("".join(line + "\n" for line in _instance(options)))
    return Exit.YES
