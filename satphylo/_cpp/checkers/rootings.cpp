#include "checkers/rootings.h"

#include <queue>

namespace satphylo {
namespace {

// The shared taxa on one side of an edge, each coloured by its branch at the guide's root.
struct Side {
  std::uint64_t count = 0, sum = 0, squares = 0;
  void add(const Side& o) { count += o.count, sum += o.sum, squares += o.squares; }
  Side minus(const Side& o) const { return {count - o.count, sum - o.sum, squares - o.squares}; }
  bool one_colour() const { return count && count * squares == sum * sum; }
};

// Counts, as differences between successive positions, a vote against each rooting of `tree`
// that the rooted tree `guide` contradicts.
void vote(const Tree& tree, const Tree& guide, bool agree, int n_taxa, Ints& against) {
  Tree shared = restrict_to(guide, taxon_mask(tree, n_taxa));
  if (leaf_count(shared) < 3) return;
  Ints colour(n_taxa, -1), sizes;
  for (int v = 1; v < shared.size(); ++v) {
    if (shared.parent[v] == 0) sizes.push_back(0);
    if (shared.is_leaf(v)) colour[shared.taxon[v]] = sizes.size() - 1, ++sizes.back();
  }
  std::vector<Side> below(tree.size());
  Ints branches(tree.size()), end = subtree_ends(tree);
  for (int v = tree.size() - 1; v > 0; --v) {
    if (tree.is_leaf(v) && colour[tree.taxon[v]] >= 0) {
      std::uint64_t c = colour[tree.taxon[v]];
      below[v] = {1, c, c * c};
    }
    below[tree.parent[v]].add(below[v]);
    branches[tree.parent[v]] += below[v].count > 0;
  }
  for (int v = 1; v < tree.size(); ++v) branches[v] += below[v].count < below[0].count;
  // Where the votes against a side begin: 0 at its edge, 1 beyond its edge, 2 nowhere.
  auto reach = [&](const Side& side, int top) {
    if (!side.one_colour()) return 2;
    if (side.count < sizes[side.sum / side.count] || (agree && sizes.size() > 2)) return 0;
    return agree && branches[top] > 2 ? 1 : 2;
  };
  for (int v = 1; v < tree.size(); ++v) {
    if (int skip = reach(below[v], v); skip < 2) ++against[2 * v + skip], --against[2 * end[v]];
    if (int skip = reach(below[0].minus(below[v]), tree.parent[v]); skip < 2)
      ++against[0], --against[2 * v + 1 - skip], ++against[2 * end[v]];
  }
}

}  // namespace

Tree root_at(const Tree& tree, int position) {
  return reroot(tree, position / 2, position % 2 == 0);
}

Ints root_positions(const Tree& tree, bool agree) {
  Ints positions;
  for (int v = 0; v < tree.size(); ++v) {
    if (agree && v) positions.push_back(2 * v);
    if (!tree.is_leaf(v)) positions.push_back(2 * v + 1);
  }
  return positions;
}

Ints guess_rootings(const Forest& forest, int anchor, const Tree& hint, Poll& poll) {
  constexpr int kGuides = 12;
  int in_hint = find_leaf(hint, anchor);
  Tree rooted_hint = in_hint < 0 ? Tree{} : root_at(hint, 2 * in_hint);
  Ints position(forest.size(), -1), covered(forest.size()), overlap(forest.size());
  std::vector<Ints> holders = holders_by_taxon(forest), guides(forest.n_taxa);
  std::vector<Tree> rooted(forest.size());
  std::priority_queue<std::pair<int, int>> waiting;
  for (int i = 0; i < forest.size(); ++i) waiting.emplace(0, i);
  auto settle = [&](int i, int at) {
    position[i] = at;
    rooted[i] = root_at(forest.trees[i], at);
    for (int taxon : leaf_taxa(rooted[i])) {
      if (guides[taxon].empty())
        for (int other : holders[taxon]) waiting.emplace(++covered[other], other);
      if (guides[taxon].size() < 8 * kGuides) guides[taxon].push_back(i);
    }
  };
  for (int i : holders[anchor]) settle(i, 2 * find_leaf(forest.trees[i], anchor));
  while (!waiting.empty()) {
    int i = waiting.top().second;
    waiting.pop();
    if (position[i] >= 0) continue;
    poll();
    const Tree& tree = forest.trees[i];
    Ints near, against(2 * tree.size() + 1);
    for (int taxon : leaf_taxa(tree))
      for (int guide : guides[taxon])
        if (!overlap[guide]++) near.push_back(guide);
    std::ranges::stable_sort(near, [&](int a, int b) { return overlap[a] > overlap[b]; });
    vote(tree, rooted_hint, forest.agree, forest.n_taxa, against);
    for (int& votes : against) votes *= kGuides;
    for (int rank = 0; rank < near.size(); ++rank)
      if (std::exchange(overlap[near[rank]], 0) > 2 && rank < kGuides)
        vote(tree, rooted[near[rank]], forest.agree, forest.n_taxa, against);
    std::partial_sum(against.begin(), against.end(), against.begin());
    Ints options = root_positions(tree, forest.agree);
    settle(i, *std::ranges::min_element(options,
                                        [&](int a, int b) { return against[a] < against[b]; }));
  }
  return position;
}

Ints same_rooting(const Tree& tree, const Mask& taxa, int position) {
  Ints count = count_below(tree, [&](int taxon) { return taxa[taxon]; }), branches(tree.size());
  auto between_taxa = [&](int v) { return count[v] && count[v] < count[0]; };
  for (int v = 1; v < tree.size(); ++v)
    if (between_taxa(v)) ++branches[v], ++branches[tree.parent[v]];
  UnionFind alike(2 * tree.size());
  for (int v = 1; v < tree.size(); ++v)
    for (int node : {v, tree.parent[v]})
      if (!between_taxa(v) || branches[node] < 3) alike.join(2 * v, 2 * node + 1);
  Ints region;
  for (int other = 1; other < 2 * tree.size(); ++other)
    if (alike.find(other) == alike.find(position)) region.push_back(other);
  return region;
}

}  // namespace satphylo
