#include "trees/forest.h"

namespace satphylo {

Weight Forest::total_weight() const { return tree_weights.empty() ? size() : sum_of(tree_weights); }

void Forest::add(Tree tree, const Forest& source, int index) {
  trees.push_back(rooted ? std::move(tree) : unroot(std::move(tree)));
  if (!source.tree_weights.empty()) tree_weights.push_back(source.tree_weights[index]);
}

Ints occurrences(const std::vector<Tree>& trees, int n_taxa) {
  Ints count(n_taxa);
  for (const Tree& tree : trees)
    for (int taxon : leaf_taxa(tree)) ++count[taxon];
  return count;
}

bool same_taxa(const Forest& forest) {
  auto is_full = [&](const Tree& tree) { return leaf_count(tree) == forest.n_taxa; };
  if (std::ranges::all_of(forest.trees, is_full)) return true;
  Mask foreign(forest.n_taxa + 1, 1);  // shifted by one, so that an inner node's -1 has a place
  for (int taxon : forest.trees[0].taxon) foreign[taxon + 1] = 0;
  foreign[0] = 0;
  int n_leaves = leaf_count(forest.trees[0]);
  return std::ranges::all_of(forest.trees, [&](const Tree& tree) {
    int n_foreign = 0;
    for (int taxon : tree.taxon) n_foreign += foreign[taxon + 1];
    return !n_foreign && leaf_count(tree) == n_leaves;
  });
}

namespace {

// A hash that is equal for trees with the same topology, and hardly ever for others. Each pair of
// taxa has a random factor, by which it counts the edges above both or, if unrooted, between them.
class ShapeHash {
 public:
  ShapeHash(int n_taxa, bool rooted) : of_taxon_(n_taxa + 1), rooted_(rooted) {
    for (int taxon = 1; taxon <= n_taxa; ++taxon) of_taxon_[taxon] = mix(taxon);
  }

  std::uint64_t operator()(const Tree& tree) {
    keys_.resize(tree.size());
    std::uint64_t total = 0, hash = 0;
    for (int v = 0; v < tree.size(); ++v) total += keys_[v] = of_taxon_[tree.taxon[v] + 1];
    for (int v = tree.size() - 1; v > 0; --v) {
      std::uint64_t key = keys_[v];
      keys_[tree.parent[v]] += key;
      hash += key * (rooted_ ? key : total - key);
    }
    return hash;
  }

 private:
  std::vector<std::uint64_t> of_taxon_, keys_;  // Inner nodes have the first of of_taxon_, 0.
  bool rooted_;
};

// A node of the tree on the kept taxa is known by its least taxon and its size.
struct Placement {
  int topology, least = -1, size = 0;  // with no size if the tree lacks the taxon
  bool is_on_edge = false;             // the one above that node
  auto operator<=>(const Placement&) const = default;
};

// Sets `placements` for the taxa of a rooted tree that are not kept.
void place_others(const Tree& tree, const Mask& kept, int topology,
                  std::vector<Placement>& placements) {
  std::vector<Placement> at(tree.size(), {topology, int(kept.size())});
  Ints n_arms(tree.size());
  for (int v = tree.size() - 1; v > 0; --v) {
    if (tree.is_leaf(v) && kept[tree.taxon[v]]) at[v].least = tree.taxon[v], at[v].size = 1;
    Placement& above = at[tree.parent[v]];
    above.least = std::min(above.least, at[v].least);
    above.size += at[v].size;
    n_arms[tree.parent[v]] += at[v].size > 0;
  }
  for (int v = 0; v < tree.size(); ++v) {
    at[v].is_on_edge = n_arms[v] < 2;
    if (!at[v].size) at[v] = at[tree.parent[v]];
    if (tree.is_leaf(v)) placements[tree.taxon[v]] = at[v];
  }
}

}  // namespace

int threads_for_pass(const Forest& forest, int threads) {
  constexpr std::int64_t kNodesForThread = 50'000;  // a millisecond's work
  std::int64_t worthwhile = std::min<std::int64_t>(count_nodes(forest) / kNodesForThread, threads);
  return std::max(std::min<int>(worthwhile, forest.size()), 1);
}

std::int64_t count_nodes(const Forest& forest) {
  std::int64_t total = 0;
  for (const Tree& tree : forest.trees) total += tree.size();
  return total;
}

int count_shared_edges(const Forest& forest, std::size_t first, std::size_t second) {
  Mask all(forest.n_taxa, 1);
  auto keys = cut_keys(forest.trees.at(first), all, forest.rooted, false);
  std::ranges::sort(keys);
  auto is_shared = [&](auto key) { return key && std::ranges::binary_search(keys, key); };
  return std::ranges::count_if(cut_keys(forest.trees.at(second), all, forest.rooted, false),
                               is_shared);
}

int count_binary(const Forest& forest) {
  return std::ranges::count_if(forest.trees, [&](auto& t) { return is_binary(t, forest.rooted); });
}

bool all_binary(const Forest& forest) {
  return std::ranges::all_of(forest.trees, [&](auto& t) { return is_binary(t, forest.rooted); });
}

Forest restrict_to(const Forest& forest, const Mask& kept) {
  Forest result = forest.without_trees();
  for (int i = 0; i < forest.size(); ++i) result.add(restrict_to(forest.trees[i], kept), forest, i);
  return result;
}

Forest as_unrooted(Forest forest) {
  forest.rooted = false;
  for (Tree& tree : forest.trees) tree = unroot(std::move(tree));
  return forest;
}

Tree with_root_as_taxon(const Tree& tree, const Forest& forest) {
  return forest.rooted ? attach_at_root(tree, forest.n_taxa) : tree;
}

Forest renumber(const Forest& forest, const Ints& taxa) {
  Ints label(forest.n_taxa, -1);
  for (int i = 0; i < taxa.size(); ++i) label[taxa[i]] = i;
  Forest result = forest.without_trees();
  result.n_taxa = taxa.size();
  for (int i = 0; i < forest.size(); ++i) result.add(relabel(forest.trees[i], label), forest, i);
  result.reference = relabel(forest.reference, label);
  if (!forest.rooted) result.reference = unroot(std::move(result.reference));
  return result;
}

Ints topology_classes(const Forest& forest, Poll& poll) {
  constexpr int kMostLayouts = 12;  // as many as four taxa have
  struct Seen {
    Ints layouts;  // trees with this topology that are stored in different ways
    Tree form;     // made only when a second layout has the same hash
  };
  std::unordered_map<std::uint64_t, Seen> seen;
  Ints first(forest.size(), -1);
  ShapeHash hash(forest.n_taxa, forest.rooted);
  for (int i = 0; i < forest.size(); ++i) {
    if (i % 16 == 0 || forest.n_taxa > 1000) poll();
    const Tree& tree = forest.trees[i];
    if (leaf_count(tree) < forest.conflict_size()) continue;
    auto& [layouts, form] = seen[hash(tree)];
    if (layouts.empty()) layouts = {i};
    first[i] = layouts[0];
    if (std::ranges::any_of(layouts, [&](int j) { return j == i || tree == forest.trees[j]; }))
      continue;
    if (!form.size()) form = canonical(forest.trees[layouts[0]], forest.rooted);
    if (canonical(tree, forest.rooted) != form)
      first[i] = i;
    else if (layouts.size() < kMostLayouts)
      layouts.push_back(i);
  }
  return first;
}

Ints distinct_trees(const Forest& forest, Poll& poll) {
  Ints first = topology_classes(forest, poll), distinct;
  for (int i = 0; i < first.size(); ++i)
    if (first[i] == i) distinct.push_back(i);
  return distinct;
}

Forest shuffle_labels(const Forest& forest, std::uint64_t seed) {
  Random random(seed);
  Forest result = forest;
  for (Tree& tree : result.trees) {
    Ints taxa = leaf_taxa(tree);
    random.shuffle(taxa);
    for (int v = 0, next = 0; v < tree.size(); ++v)
      if (tree.is_leaf(v)) tree.taxon[v] = taxa[next++];
  }
  return result;
}

Forest select_trees(const Forest& forest, const Ints& indices) {
  Forest result = forest.without_trees();
  for (int i : indices) {
    result.trees.push_back(forest.trees.at(i));
    if (!forest.tree_weights.empty()) result.tree_weights.push_back(forest.tree_weights[i]);
  }
  return result;
}

Ints overlap_groups(const Forest& forest, int shared, Poll& poll) {
  // Each group grows while some tree shares enough taxa with the group as a whole.
  std::vector<Ints> holders = holders_by_taxon(forest);
  UnionFind groups(forest.size());
  Ints reached(forest.n_taxa, -1), met(forest.size(), -1), common(forest.size());
  Mask placed(forest.size());
  for (int start = 0; start < forest.size(); ++start) {
    if (std::exchange(placed[start], 1)) continue;
    for (Ints todo{start}; !todo.empty();) {
      poll();
      Ints taxa = leaf_taxa(forest.trees[take_last(todo)]);
      for (int taxon : taxa) {
        if (std::exchange(reached[taxon], start) == start) continue;
        for (int other : holders[taxon]) {
          if (std::exchange(met[other], start) != start) common[other] = 0;
          if (++common[other] != shared) continue;
          groups.join(start, other);
          if (!std::exchange(placed[other], 1)) todo.push_back(other);
        }
      }
    }
  }
  Ints group(forest.size());
  for (int i = 0; i < forest.size(); ++i) group[i] = groups.find(i);
  return group;
}

std::vector<Ints> classes_with_each(const Forest& forest, const Mask& kept, const Ints& others,
                                    Poll& poll) {
  std::vector<Ints> classes(others.size(), Ints(forest.size(), -1));
  std::vector<std::map<Placement, int>> firsts(others.size());
  std::map<std::pair<Ints, Ints>, int> topologies;
  std::vector<Placement> placements(forest.n_taxa);
  for (int index = 0; index < forest.size(); ++index) {
    poll();
    const Tree& tree = forest.trees[index];
    Tree form = canonical(restrict_to(tree, kept), forest.rooted);
    Ints shared = leaf_taxa(form);
    if (shared.size() + 1 < forest.conflict_size()) continue;
    int topology = topologies.try_emplace({form.parent, form.taxon}, index).first->second;
    for (int taxon : others) placements[taxon] = {topology};
    place_others(forest.rooted ? tree : hang_from(tree, std::ranges::min(shared)), kept, topology,
                 placements);
    for (int i = 0; i < others.size(); ++i)
      if (Placement place = placements[others[i]];
          place.size || shared.size() >= forest.conflict_size())
        classes[i][index] = firsts[i].try_emplace(place, index).first->second;
  }
  return classes;
}

}  // namespace satphylo
