"""From what the user gave to an instance."""

from collections.abc import Iterable

from satphylo._messages.errors import InputError
from satphylo._messages.wording import count
from satphylo._native import Collection, Tree
from satphylo._options.options import Settings, settle
from satphylo._options.quorum import STRICT, dissent_for
from satphylo._reading.cautions import cautions
from satphylo._reading.collect import Collector, Facts
from satphylo._reading.rooting import decide_rooting
from satphylo._reading.sources import find_sources
from satphylo._trees.instance import Instance, Written, find_taxon, name_key


def read_instance(
    trees: Iterable[object],
    settings: Settings,
    references: Iterable[object] = (),
    as_written: bool = False,
) -> Instance:
    """Read the trees, and after them the references, which get no burn-in.

    `as_written` keeps their lengths and supports, so that they can be written again.
    """
    collector = Collector(settings, [], as_written)
    instance, facts = read_with_facts(collector, trees, settings, references)
    if instance.leaves is not None:
        from satphylo._reading.species import require_choice

        require_choice(instance.leaves)
    if as_written:
        instance.written = Written(collector.collection, [tree.mark for tree in facts])
    warnings = instance.warnings
    quorum = str(settings["quorum"])
    if quorum != STRICT:
        instance = at_quorum(instance, quorum)
        if not instance.forest.dissent:
            warnings.append(
                f"--quorum changes nothing: it lets none of the {count(len(facts), 'tree')} object"
            )
    return instance


def read_with_facts(
    collector: Collector, trees: Iterable[object], settings: Settings, references: Iterable[object]
) -> tuple[Instance, list[Facts]]:
    collection, warnings = collector.collection, collector.warnings
    sources = find_sources(trees, warnings)
    collector.read_all(sources)
    n_trees = len(collection)
    input_leaves = set(collection.names) if collector.allows_repeats else None
    if references:
        collector.read_all(find_sources(references, warnings), burn=False)
    collector.warn_of_inner_names()
    if not n_trees:
        raise InputError(warnings[-1] + ", and none is left" if warnings else "no trees were given")
    facts = collector.facts()
    facts[n_trees:] = [tree._replace(is_reference=True) for tree in facts[n_trees:]]
    collection.drop_unused_taxa()
    rooted, reason = decide_rooting(facts, settings, warnings)
    leaves, species_of = None, dict[str, str]()
    if input_leaves is not None:
        from satphylo._reading.species import merge_species

        as_rooted = rooted and settings["outgroup"] is None
        facts, leaves, species_of = merge_species(
            collection, facts, settings, as_rooted, input_leaves, warnings
        )
    names, may_clash = collection.names, collection.may_differ_by_case()
    lengths = collection.written(0) if settings["branch_lengths"] else None
    if lengths and all(length != length for length in lengths[1]):
        warnings.append("--branch-lengths changes nothing: the first tree has no branch lengths")
    outgroup = _outgroup(settings["outgroup"], names, collection, facts)
    n_references = sum(tree.is_reference for tree in facts)
    instance = Instance(
        forest=collection.take_forest(rooted, settings["problem"] == "mast", outgroup),
        names=names,
        rooting_reason=reason,
        origins=facts,
    )
    instance.warnings, instance.lengths, instance.n_references = warnings, lengths, n_references
    instance.leaves, instance.species_of = leaves, species_of
    instance.paths = [source.path or "-" for source in sources if source.text is None]
    if settings["common_taxa"] and instance.overlapping:
        instance = _on_common_taxa(instance)
    warnings.extend(cautions(instance, facts, settings, may_clash))
    return instance, facts


def at_quorum(instance: Instance, quorum: str) -> Instance:
    forest = instance.forest.with_dissent(dissent_for(quorum, len(instance.forest)))
    instance = instance.with_trees(forest, instance.names)
    instance.quorum = quorum
    return instance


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
    instance = instance.with_trees(forest.renumber(common), instance.named(common))
    instance.lengths = lengths
    return instance
