"""From what the user gave to an instance."""

from collections.abc import Iterable
from dataclasses import replace

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count
from satphylo._native import Collection, Tree
from satphylo._options.options import Settings, settle
from satphylo._options.quorum import STRICT, dissent_for
from satphylo._reading.cautions import cautions
from satphylo._reading.collect import Collector, Facts
from satphylo._reading.rooting import decide_rooting
from satphylo._reading.sources import find_sources
from satphylo._trees.instance import Instance, find_taxon, name_key


def read_instance(
    trees: Iterable[object], settings: Settings, references: Iterable[object] = ()
) -> Instance:
    """Read the trees, and after them the references, which get no burn-in."""
    warnings: list[str] = []
    collector = Collector(settings, warnings)
    sources = find_sources(trees, warnings)
    collector.read_all(sources)
    n_trees = len(collector.collection)
    collector.read_all(find_sources(references, warnings), burn=False)
    collector.warn_of_inner_names()
    paths = [source.path or "-" for source in sources if source.text is None]
    collection, facts = collector.collection, collector.facts()
    if not n_trees:
        raise InputError(warnings[-1] + ", and none is left" if warnings else "no trees were given")
    collection.drop_unused_taxa()
    names = collection.names
    rooted, reason = decide_rooting(facts, settings, warnings)
    lengths = collection.written(0) if settings["branch_lengths"] else None
    if lengths and all(length != length for length in lengths[1]):
        warnings.append("--branch-lengths changes nothing: the first tree has no branch lengths")
    outgroup = _outgroup(settings["outgroup"], names, collection, facts)
    forest = collection.take_forest(rooted, settings["problem"] == "mast", outgroup)
    origins = [(tree.file, tree.number) for tree in facts]
    instance = Instance(forest, names, reason, origins, warnings, paths, lengths)
    if settings["common_taxa"] and instance.overlapping:
        instance = _on_common_taxa(instance)
    instance.n_references = len(facts) - n_trees
    warnings.extend(cautions(instance, facts, settings))
    quorum = str(settings["quorum"])
    if quorum != STRICT:
        instance = at_quorum(instance, quorum)
        if not instance.forest.dissent:
            warnings.append(
                f"--quorum changes nothing: it lets none of the {count(len(facts), 'tree')} object"
            )
    return instance


def at_quorum(instance: Instance, quorum: str) -> Instance:
    forest = instance.forest
    return replace(
        instance, forest=forest.with_dissent(dissent_for(quorum, len(forest))), quorum=quorum
    )


def read_tree(
    source: object, encoding: str | None = None, warnings: list[str] | None = None
) -> tuple[Tree, list[str], list[float]]:
    """Return the only tree of a source as it is written, with its names and branch lengths."""
    warnings = [] if warnings is None else warnings
    collector = Collector(settle({"branch_lengths": True, "input_encoding": encoding}), warnings)
    collector.read_all(find_sources([source], warnings))
    if len(facts := collector.facts()) != 1:
        raise InputError(
            f"{facts[0].file if facts else source}: expected one tree, not {len(facts)}"
        )
    collector.collection.drop_unused_taxa()
    tree, lengths = collector.collection.written(0)
    return tree, collector.collection.names, lengths


def _outgroup(name: str | None, names: list[str], trees: Collection, facts: list[Facts]) -> int:
    if name is None:
        return -1
    taxon = find_taxon(name, {name_key(known): i for i, known in enumerate(names)}, "--outgroup")
    if (index := trees.first_without(taxon)) >= 0:
        raise InputError(
            f"{facts[index].file}: tree {facts[index].number}: the outgroup '{name}' is not in it"
        )
    return taxon


def _on_common_taxa(instance: Instance) -> Instance:
    forest = instance.forest
    common = [taxon for taxon, held in enumerate(forest.occurrences()) if held == len(forest)]
    if not common:
        raise InputError("--common-taxa: no taxon is in every tree")
    if len(common) < (3 if forest.rooted else 4):
        instance.warnings.append(f"--common-taxa leaves {len(common)}, too few taxa to disagree")
    lengths = None
    if instance.lengths:
        label = [-1] * forest.n_taxa
        for new, old in enumerate(common):
            label[old] = new
        written = instance.lengths[0].restrict(common)
        lengths = written.relabel(label), written.lengths_from(*instance.lengths, True)
    return Instance(
        forest.renumber(common),
        instance.named(common),
        instance.rooting_reason,
        instance.origins,
        instance.warnings,
        instance.paths,
        lengths,
    )
