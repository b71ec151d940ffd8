#include "reading/species.h"

#include "trees/gene_family.h"

namespace satphylo {
namespace {

// Finds the species of one tree whose leaves lie together. `count_` is all zeros between trees.
class SpeciesMerger {
 public:
  SpeciesMerger(int n_species, bool rooted)
      : rooted_(rooted), count_(n_species), first_(n_species) {}

  // Returns the leaves that stay, which are all of those of the scattered species.
  Ints merge_leaves(const StoredTree& stored, Ints& scattered) {
    const Tree& tree = stored.tree;
    Spans spans(tree);
    for (int v : spans.leaf)
      if (!count_[tree.taxon[v]]++) first_[tree.taxon[v]] = v;
    Mask is_together(tree.size());  // at a species' first leaf
    find_clades(tree, spans, is_together);
    if (!stored.weak.empty()) find_sisters(stored, is_together);
    Ints staying;
    for (int v : spans.leaf) {
      int species = tree.taxon[v], first = first_[species];
      if (v == first || !is_together[first]) staying.push_back(v);
      if (v == first && !is_together[first]) scattered.push_back(species);
      count_[species] = 0;
    }
    return staying;
  }

 private:
  // A node's leaves are a run of the tree's, and so, going round, are all the others.
  void find_clades(const Tree& tree, const Spans& spans, Mask& is_together) {
    int n = spans.leaf.size();
    auto species_at = [&](int place) { return tree.taxon[spans.leaf[place % n]]; };
    Ints run(2 * n, 1);  // of one species, from each place on
    for (int place = 2 * n - 2; place >= 0; --place)
      if (species_at(place) == species_at(place + 1)) run[place] += run[place + 1];
    auto consider = [&](int from, int size) {
      if (size && run[from] >= size && count_[species_at(from)] == size)
        is_together[first_[species_at(from)]] = 1;
    };
    for (int v = 0; v < tree.size(); ++v) {
      int size = spans.last[v] - spans.first[v];
      consider(spans.first[v], size);
      if (!rooted_) consider(spans.last[v], n - size);
    }
  }

  // Leaves that only weak edges keep apart are together too.
  void find_sisters(const StoredTree& stored, Mask& is_together) {
    const Tree& tree = stored.tree;
    Ints top(tree.size()), n_sisters(tree.size());
    for (int v = 1; v < tree.size(); ++v)
      top[v] = tree.is_leaf(v) || stored.is_weak(v, rooted_) ? top[tree.parent[v]] : v;
    for (int v = 0; v < tree.size(); ++v) {
      if (!tree.is_leaf(v)) continue;
      int first = first_[tree.taxon[v]];
      if ((n_sisters[first] += top[v] == top[first]) == count_[tree.taxon[v]])
        is_together[first] = 1;
    }
  }

  bool rooted_;
  Ints count_, first_;
};

bool is_split(Scattered choice) {
  return choice == Scattered::kSplitTree || choice == Scattered::kSplitByLeavesLeft;
}

// The sets of leaves that become trees, once the choice has been applied to the scattered species.
std::vector<Ints> apply(Scattered choice, const StoredTree& stored, Ints leaves, Ints scattered,
                        bool rooted, Poll& poll) {
  if (choice == Scattered::kSkipTree) return {};
  const Tree& tree = stored.tree;
  if (is_split(choice)) {
    // DISCO does not merge first, which would move the ties among the roots, and so the cuts.
    if (choice == Scattered::kSplitTree && std::ranges::none_of(stored.weak, std::identity()))
      leaves = Spans(tree).leaf;
    auto split = choice == Scattered::kSplitTree ? split_at_duplications : split_by_leaves_left;
    Ints origin;
    Tree family = restrict_to_nodes(tree, leaves, origin);
    std::vector<Ints> parts = split(family, rooted, poll);
    std::erase_if(parts, [&](const Ints& part) { return part.size() < (rooted ? 3 : 4); });
    for (Ints& part : parts) {
      for (int& leaf : part) leaf = origin[leaf];
      std::ranges::sort(part);
    }
    return parts;
  }
  std::ranges::sort(scattered);
  Mask is_seen(scattered.size(), choice == Scattered::kDrop);
  Ints staying;
  for (int leaf : leaves) {
    auto found = std::ranges::lower_bound(scattered, tree.taxon[leaf]);
    bool is_scattered = found != scattered.end() && *found == tree.taxon[leaf];
    if (!is_scattered || !std::exchange(is_seen[found - scattered.begin()], 1))
      staying.push_back(leaf);
  }
  return staying.empty() ? std::vector<Ints>{} : std::vector<Ints>{staying};
}

}  // namespace

Merged merge_species(Collection& collection, const Ints& species, std::vector<std::string> names,
                     bool rooted, Scattered choice, Poll& poll) {
  Merged merged;
  SpeciesMerger merger(names.size(), rooted);
  collection.names = std::move(names);
  std::vector<StoredTree> before = std::exchange(collection.trees, {});
  for (int index = 0; index < before.size(); ++index) {
    poll();
    StoredTree stored = std::move(before[index]);
    for (int& taxon : stored.tree.taxon) taxon = taxon < 0 ? -1 : species[taxon];
    Ints scattered;
    std::vector<Ints> parts{merger.merge_leaves(stored, scattered)};
    merged.n_merged += leaf_count(stored.tree) - parts[0].size();
    merged.n_repeating += !scattered.empty() || leaf_count(stored.tree) > parts[0].size();
    merged.n_left_out += parts[0].size();
    for (int own : scattered) merged.scattered.emplace_back(index, own);
    if (!scattered.empty()) {
      Ints staying = std::move(parts[0]);
      auto parts_by = [&](Scattered rule) {
        return apply(rule, stored, staying, scattered, rooted, poll);
      };
      parts = parts_by(choice);
      Scattered other =
          choice == Scattered::kSplitTree ? Scattered::kSplitByLeavesLeft : Scattered::kSplitTree;
      if (is_split(choice) && !merged.splits_differ)
        merged.splits_differ = parts != parts_by(other);
    }
    for (int part = 0; part < parts.size(); ++part) {
      merged.n_left_out -= parts[part].size();
      merged.sources.emplace_back(index, parts.size() > 1 ? part + 1 : 0);
      collection.trees.push_back(stored.on_leaves(parts[part], !rooted));
    }
  }
  return merged;
}

}  // namespace satphylo
