#include "trees/forest.h"

namespace satphylo {

Ints occurrences(const Forest& forest) {
  Ints count(forest.n_taxa);
  for (const Tree& tree : forest.trees)
    for (int taxon : tree.taxon)
      if (taxon >= 0) ++count[taxon];
  return count;
}

bool same_taxa(const Forest& forest) {
  Ints count = occurrences(forest);
  return std::all_of(count.begin(), count.end(), [&](int c) { return !c || c == forest.size(); });
}

namespace {

void append(Forest& forest, Tree tree) {
  forest.trees.push_back(forest.rooted ? std::move(tree) : unroot(tree));
}

}  // namespace

bool all_binary(const Forest& forest) {
  return std::ranges::all_of(forest.trees, [&](auto& t) { return is_binary(t, forest.rooted); });
}

Forest restrict_to(const Forest& forest, const Mask& kept) {
  Forest result = forest.without_trees();
  for (const Tree& tree : forest.trees) append(result, restrict_to(tree, kept));
  return result;
}

Forest renumber(const Forest& forest, const Ints& taxa) {
  Ints label(forest.n_taxa, -1);
  for (int i = 0; i < taxa.size(); ++i) label[taxa[i]] = i;
  Forest result = forest.without_trees();
  result.n_taxa = taxa.size();
  for (const Tree& tree : forest.trees) append(result, relabel(tree, label));
  return result;
}

Ints topology_classes(const Forest& forest, Poll& poll) {
  struct Seen {
    int index;
    Tree form;  // made only when a second tree has the same hash
  };
  std::unordered_map<std::uint64_t, Seen> seen;
  Ints first(forest.size(), -1);
  Mask all(forest.n_taxa, 1);
  for (int i = 0; i < forest.size(); ++i) {
    poll();
    const Tree& tree = forest.trees[i];
    if (leaf_count(tree) < forest.conflict_size()) continue;
    std::uint64_t hash = 0;
    for (auto key : cut_keys(tree, all, forest.rooted, true)) hash += mix(key);
    auto [entry, is_new] = seen.try_emplace(hash, Seen{i, {}});
    auto& [index, form] = entry->second;
    first[i] = index;
    if (is_new || tree == forest.trees[index]) continue;
    if (!form.size()) form = canonical(forest.trees[index], forest.rooted);
    if (canonical(tree, forest.rooted) != form) first[i] = i;
  }
  return first;
}

Ints distinct_trees(const Forest& forest, Poll& poll) {
  Ints first = topology_classes(forest, poll), distinct;
  for (int i = 0; i < first.size(); ++i)
    if (first[i] == i) distinct.push_back(i);
  return distinct;
}

Forest shuffle_labels(const Forest& forest, Random& random) {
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
  for (int i : indices) result.trees.push_back(forest.trees.at(i));
  return result;
}

Ints overlap_groups(const Forest& forest, int shared, Poll& poll) {
  // Each group grows while some tree shares enough taxa with the group as a whole.
  std::vector<Ints> holders(forest.n_taxa);
  for (int i = 0; i < forest.size(); ++i)
    for (int taxon : leaf_taxa(forest.trees[i])) holders[taxon].push_back(i);
  UnionFind groups(forest.size());
  Ints reached(forest.n_taxa, -1), met(forest.size(), -1), common(forest.size());
  Mask placed(forest.size());
  for (int start = 0; start < forest.size(); ++start) {
    if (std::exchange(placed[start], 1)) continue;
    for (Ints todo{start}; !todo.empty();) {
      poll();
      Ints taxa = leaf_taxa(forest.trees[todo.back()]);
      todo.pop_back();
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

}  // namespace satphylo
