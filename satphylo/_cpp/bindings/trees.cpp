#include "bindings/bindings.h"
#include "trees/merge.h"
#include "trees/newick.h"
#include "trees/outgroup.h"
#include "trees/pieces.h"
#include "trees/placements.h"

namespace satphylo {
namespace {

// A small tree may have a few taxa of very many, and must not pay for the others.
void require_distinct(Ints taxa) {
  int bound = taxa.empty() ? 0 : std::ranges::max(taxa);
  require(bound < kMostTaxa, "a taxon is out of range");
  if (bound < 100 * taxa.size()) return void(checked_mask(taxa, bound + 1));
  std::ranges::sort(taxa);
  require(std::ranges::adjacent_find(taxa) == taxa.end(), "a taxon is repeated");
}

Tree checked_tree(const Ints& parent, const Ints& taxon) {
  int size = parent.size(), roots = 0;
  require(taxon.size() == size, "parent and taxon differ in length");
  UnionFind linked(size);
  for (int v = 0; v < size; ++v) {
    require(parent[v] >= -1 && parent[v] < size, "a parent is out of range");
    require(taxon[v] >= -1 && taxon[v] < kMostTaxa, "a taxon is out of range");
    roots += parent[v] < 0;
    if (parent[v] >= 0)
      require(taxon[parent[v]] < 0 && linked.join(v, parent[v]), "the links are not a tree");
  }
  require(roots == (size > 0), "a tree has one root");
  Tree tree = from_parents(parent, taxon);
  require_distinct(leaf_taxa(tree));
  return tree;
}

// Taxa that the tree cannot have are ignored.
Mask within(const Tree& tree, const Ints& taxa) {
  Mask mask(taxon_bound(tree));
  for (int taxon : taxa)
    if (taxon >= 0 && taxon < mask.size()) mask[taxon] = 1;
  return mask;
}

void bind_tree(nb::module_& m) {
  nb::class_<Tree>(m, "Tree")
      .def("__init__", [](Tree* self, const Ints& parent,
                          const Ints& taxon) { new (self) Tree(checked_tree(parent, taxon)); })
      .def("__reduce__",
           [](const Tree& t) {
             return nb::make_tuple(nb::type<Tree>(), nb::make_tuple(t.parent, t.taxon));
           })
      .def_ro("parent", &Tree::parent)
      .def_ro("taxon", &Tree::taxon)
      .def("__len__", leaf_count)
      .def("taxa", leaf_taxa)
      .def("is_binary", is_binary)
      .def("centred", centred)
      .def("unrooted", unroot)
      .def("canonical", canonical)
      .def("restrict",
           [](const Tree& t, const Ints& taxa) { return restrict_to(t, within(t, taxa)); })
      .def("hang_from", hang_from)
      .def("rooted_at",
           [](const Tree& t, int taxon) {
             int leaf = find_leaf(t, taxon);
             require(leaf >= 0, "the tree lacks that taxon");
             return reroot(t, leaf, true);
           })
      .def("relabel",
           [](Tree t, nb::sequence label) {
             // Only the labels of this tree's own taxa are looked at.
             require(taxon_bound(t) <= nb::len(label), "a taxon has no label");
             Ints own(t.size(), -1);
             for (int v = 0; v < t.size(); ++v)
               if (t.is_leaf(v))
                 require(nb::try_cast(nb::object(label[t.taxon[v]]), own[v]), "a bad label");
             Tree result = relabel(labelled_by_node(std::move(t)), own);
             require_distinct(leaf_taxa(result));
             return result;
           })
      .def("merge_into",
           [](const Tree& t, const Tree& backbone, bool rooted) {
             Poll poll(heed_signals);
             int n_taxa = std::max(taxon_bound(t), taxon_bound(backbone));
             return merge_trees({{t}, n_taxa, rooted}, backbone, poll);
           })
      .def(
          "newick",
          [](const Tree& t, nb::list names, const std::vector<double>& lengths,
             bool quotes_equals) {
            require(taxon_bound(t) <= names.size(), "a taxon has no name");
            require(lengths.empty() || lengths.size() == t.size(), "wrong number of lengths");
            auto name_of = [&](int taxon) {
              std::string_view name;  // The list keeps it alive.
              require(nb::try_cast(names[taxon], name), "a name is not text");
              return name;
            };
            return write_newick(t, name_of, lengths, {}, quotes_equals);
          },
          nb::arg(), nb::arg(), nb::arg() = true)
      .def("sort_names",
           [](const Tree& t, nb::list names) {
             require(taxon_bound(t) <= names.size(), "a taxon has no name");
             Mask held = mask_of(leaf_taxa(t), names.size());
             nb::list kept, removed;
             for (int taxon = 0; taxon < held.size(); ++taxon)
               (held[taxon] ? kept : removed).append(names[taxon]);
             return std::pair(kept, removed);
           })
      .def("lengths_from",
           [](const Tree& t, const Tree& source, const std::vector<double>& lengths, bool rooted) {
             require(lengths.size() == source.size(), "wrong number of lengths");
             int n_taxa = std::max(taxon_bound(t), taxon_bound(source));
             return carry_lengths(t, source, lengths, n_taxa, rooted);
           });
  m.def("quoted", quoted);
}

Forest with_votes(Forest forest, Weight dissent, Weights tree_weights) {
  Weight room = Weight{1} << 60;
  require(dissent >= 0 && dissent <= 2 * room, "the dissent is out of range");
  require(tree_weights.empty() || tree_weights.size() == forest.size(), "a tree has no weight");
  for (Weight weight : tree_weights) require(weight >= 0 && (room -= weight) >= 0, "bad weights");
  forest.dissent = dissent;
  forest.tree_weights = std::move(tree_weights);
  return forest;
}

void bind_forest(nb::module_& m) {
  nb::class_<Forest>(m, "Forest")
      .def(
          "__init__",
          [](Forest* self, std::vector<Tree> trees, int n_taxa, bool rooted, bool agree,
             Weight dissent, Weights tree_weights, double cache_bytes) {
            require(n_taxa >= 0 && n_taxa < kMostTaxa, "the number of taxa is out of range");
            Forest forest{std::move(trees), n_taxa, rooted, agree, 0, {}, cache_bytes};
            for (Tree& tree : forest.trees) {
              check_tree(tree, forest);
              if (!rooted) tree = unroot(tree);
            }
            new (self) Forest(with_votes(std::move(forest), dissent, std::move(tree_weights)));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg() = 0, nb::arg() = Weights(),
          nb::arg() = Forest().cache_bytes)
      .def("__reduce__",
           [](const Forest& f) {
             return nb::make_tuple(nb::type<Forest>(),
                                   nb::make_tuple(f.trees, f.n_taxa, f.rooted, f.agree, f.dissent,
                                                  f.tree_weights, f.cache_bytes));
           })
      .def_rw("cache_bytes", &Forest::cache_bytes)
      .def_ro("n_taxa", &Forest::n_taxa)
      .def_ro("rooted", &Forest::rooted)
      .def_ro("agree", &Forest::agree)
      .def_ro("dissent", &Forest::dissent)
      .def("with_dissent",
           [](const Forest& f, Weight dissent) { return with_votes(f, dissent, f.tree_weights); })
      .def_ro("tree_weights", &Forest::tree_weights)
      .def("with_tree_weights",
           [](const Forest& f, Weights weights) { return with_votes(f, f.dissent, weights); })
      .def("__len__", &Forest::size)
      .def("__getitem__", [](const Forest& f, std::size_t i) { return f.trees.at(i); })
      .def("occurrences", occurrences, NoGil())
      .def("same_taxa", remembers_same_taxa, NoGil())
      .def("n_binary",
           [](const Forest& f) {
             auto binary = [&](const Tree& t) { return is_binary(t, f.rooted); };
             return f.n_binary([&] { return std::ranges::count_if(f.trees, binary); });
           })
      .def("n_nodes",
           [](const Forest& f) {
             std::int64_t total = 0;
             for (const Tree& tree : f.trees) total += tree.size();
             return total;
           })
      .def("select", select_trees, NoGil())
      .def("as_unrooted",
           [](Forest f) {
             f.rooted = false;
             for (Tree& tree : f.trees) tree = unroot(std::move(tree));
             return f;
           })
      .def(
          "rooted_on",
          [](const Forest& f, const Ints& outgroup) {
            checked_mask(outgroup, f.n_taxa);
            require(!f.rooted, "the trees are rooted already");
            Poll poll(heed_signals);
            OutgroupRooting found = root_on_outgroup(f, outgroup, poll);
            return std::tuple(std::move(found.forest), found.scattered, found.unrootable);
          },
          NoGil())
      .def(
          "merge_into",
          [](const Forest& f, const Tree& backbone) {
            check_tree(backbone, f);
            Ints held = occurrences(f);
            for (int taxon : leaf_taxa(backbone)) held[taxon] = 0;
            require(std::ranges::all_of(held, [](int n) { return n < 2; }),
                    "trees share a new taxon");
            Ints bringing;
            for (int i = 0; i < f.size(); ++i)
              if (std::ranges::any_of(leaf_taxa(f.trees[i]), [&](int t) { return held[t]; }))
                bringing.push_back(i);
            Poll poll(heed_signals);
            return merge_trees(select_trees(f, bringing), backbone, poll);
          },
          NoGil())
      .def("shuffled",
           [](const Forest& f, std::uint64_t seed) {
             Random random(seed);
             return shuffle_labels(f, random);
           })
      .def("shared_edges",
           [](const Forest& f, std::size_t i, std::size_t j) {
             Mask all(f.n_taxa, 1);
             auto a = cut_keys(f.trees.at(i), all, f.rooted, false);
             auto b = cut_keys(f.trees.at(j), all, f.rooted, false);
             std::sort(a.begin(), a.end());
             return std::count_if(b.begin(), b.end(), [&](auto key) {
               return key && std::binary_search(a.begin(), a.end(), key);
             });
           })
      .def(
          "restrict",
          [](const Forest& f, const Ints& taxa) {
            return restrict_to(f, checked_mask(taxa, f.n_taxa));
          },
          NoGil())
      .def(
          "classes",
          [](const Forest& f) {
            Poll poll(heed_signals);
            return topology_classes(f, poll);
          },
          NoGil())
      .def(
          "classes_with_each",
          [](const Forest& f, const Ints& kept, const Ints& others, Stop stop) {
            Ints all = kept;
            all.insert(all.end(), others.begin(), others.end());
            checked_mask(all, f.n_taxa);
            Poll poll(stop);
            return classes_with_each(f, mask_of(kept, f.n_taxa), others, poll);
          },
          NoGil())
      .def(
          "renumber",
          [](const Forest& f, const Ints& taxa) {
            checked_mask(taxa, f.n_taxa);
            return renumber(f, taxa);
          },
          NoGil())
      .def(
          "distinct",
          [](const Forest& f, Stop stop) {
            Poll poll(stop);
            return distinct_trees(f, poll);
          },
          NoGil())
      .def(
          "overlap_groups",
          [](const Forest& f, int shared) {
            Poll poll(heed_signals);
            return overlap_groups(f, shared, poll);
          },
          NoGil())
      .def(
          "pieces",
          [](const Forest& f, int threads, Stop stop) {
            require_same_taxa(f);
            require_informative(f);
            Poll poll(stop);
            Pieces pieces = cut_at_common_clusters(f, std::clamp(threads, 1, 256), poll);
            auto pairs = [](const std::vector<Slot>& slots) {
              std::vector<std::pair<int, int>> found;
              for (Slot slot : slots) found.emplace_back(slot.piece, slot.taxon);
              return found;
            };
            return std::tuple(std::move(pieces.forests), pairs(pieces.piece_slots),
                              pairs(pieces.taxon_slots));
          },
          NoGil());
}

}  // namespace

void bind_trees(nb::module_& m) {
  bind_tree(m);
  bind_forest(m);
}

}  // namespace satphylo
