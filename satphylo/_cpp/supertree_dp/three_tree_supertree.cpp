// Unrooted, the first tree keeps one root, since any answer is rooted somewhere by it. One table
// then covers every way to root the other two.
#include "supertree_dp/three_tree_supertree.h"

#include "supertree_dp/three_tree_table.h"

namespace satphylo {
namespace {

constexpr int kMoreIfUnrooted = 9;  // on each axis, an edge has two sides and may hold the root
// With 3 roots or a reach of 1 edge, the estimates on legumes-2228 fall well below the optima.
constexpr int kRecentRoots = 8, kReach = 2;

// The cells of all the tables under one rooting, and of the largest.
std::pair<double, double> count_cells(const std::array<Tree, 3>& trees, int n_taxa) {
  const Tree& first = trees[0];
  std::vector<double> cells(first.size() + 1, 1);
  for (int side : {1, 2}) {
    Mask held = taxon_mask(trees[side], n_taxa);
    Ints below(first.size() + 1);
    for (int u = first.size() - 1; u >= 0; --u) {
      below[u] += first.is_leaf(u) && held[first.taxon[u]];
      if (u) below[first.parent[u]] += below[u];
    }
    int outside = leaf_count(trees[side]) - below[0];
    // A row costs as much as a few cells before it has any.
    for (int u = 0; u <= first.size(); ++u) cells[u] *= 2 * (below[u] + outside) + 4 * side;
  }
  return {std::accumulate(cells.begin(), cells.end(), 0.0), cells[0]};
}

}  // namespace

ThreeTrees::ThreeTrees(const Forest& forest) : rooted_(forest.rooted), cells_(INFINITY) {
  std::array<Tree, 3> trees;
  for (int i : {0, 1, 2}) trees[i] = rooted_ ? forest.trees[i] : centred(forest.trees[i]);
  std::array order{0, 1, 2};
  do {
    std::array ordered{trees[order[0]], trees[order[1]], trees[order[2]]};
    auto [cells, widest] = count_cells(ordered, forest.n_taxa);
    if (cells < cells_) cells_ = cells, widest_ = widest, trees_ = ordered;
  } while (std::ranges::next_permutation(order).found);
}

double ThreeTrees::cells(bool exactly) const {
  return cells_ * (exactly && !rooted_ ? 1 + kMoreIfUnrooted : 1);
}

double ThreeTrees::bytes() const {
  return sizeof(ThreeTreeTable::Cell) *
         (2 * cells_ + 15 * widest_ * (rooted_ ? 1 : kMoreIfUnrooted));
}

Ints ThreeTrees::roots_near(int side) const {
  const Ints& parent = trees_[1 + side].parent;
  Mask near = mask_of(recent_[side], parent.size());
  for (int step = 0; step < kReach && !rooted_; ++step) {
    Mask before = near;
    for (int v = 1; v < parent.size(); ++v)
      near[v] |= before[parent[v]], near[parent[v]] |= before[v];
  }
  return members(near);
}

// Finds the best of these rootings and adds it to `recent_`. It returns its taxa if `tracing`.
Ints ThreeTrees::solve_for(const Roots& roots, const Weights& weights, bool tracing, Poll& poll) {
  assert(sum_of(weights) <= std::numeric_limits<ThreeTreeTable::Cell>::max());
  Mask weighty = positive(weights);
  Ints rows, columns;
  ThreeTreeTable table(restrict_to(trees_[0], weighty),
                       {Subtrees(trees_[1], roots[0], weighty, rows),
                        Subtrees(trees_[2], roots[1], weighty, columns)},
                       weights, poll);
  table.fill(tracing);
  std::array<int, 2> best{};
  for (int i = 0; i < rows.size(); ++i)
    for (int j = 0; j < columns.size(); ++j)
      if (table.weight(rows[i], columns[j]) > table.weight(rows[best[0]], columns[best[1]]))
        best = {i, j};
  for (int side : {0, 1}) {
    Ints& recent = recent_[side];
    std::erase(recent, roots[side][best[side]]);
    if (recent.size() == kRecentRoots) recent.erase(recent.begin());
    recent.push_back(roots[side][best[side]]);
  }
  return tracing ? table.trace(rows[best[0]], columns[best[1]]) : Ints{};
}

Ints ThreeTrees::solve(const Weights& weights, bool exactly, Poll& poll) {
  if (!exactly || rooted_) return solve_for({roots_near(0), roots_near(1)}, weights, true, poll);
  solve_for({range(trees_[1].size()), range(trees_[2].size())}, weights, false, poll);
  return solve_for({Ints{recent_[0].back()}, Ints{recent_[1].back()}}, weights, true, poll);
}

}  // namespace satphylo
