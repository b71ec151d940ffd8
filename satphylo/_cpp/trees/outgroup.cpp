#include "trees/outgroup.h"

namespace satphylo {
namespace {

constexpr int kInIngroup = 1 << 30;  // the rank of a taxon that is not in the outgroup

// The taxa beyond one or more of the edges at a node.
struct Arm {
  int n_out = 0, n_in = 0, least_rank = kInIngroup;

  bool is_mostly_outgroup() const { return n_out > n_in; }
  Arm operator+(const Arm& other) const {
    return {n_out + other.n_out, n_in + other.n_in, std::min(least_rank, other.least_rank)};
  }
};

Arm arm_of_leaf(const Tree& tree, int node, const Ints& rank) {
  if (!tree.is_leaf(node)) return {};
  int own = rank[tree.taxon[node]];
  return {own != kInIngroup, own == kInIngroup, own};
}

std::vector<Arm> arms_below(const Tree& tree, const Ints& rank) {
  std::vector<Arm> below(tree.size());
  for (int v = tree.size() - 1; v >= 0; --v) {
    below[v] = below[v] + arm_of_leaf(tree, v, rank);
    if (v) below[tree.parent[v]] = below[tree.parent[v]] + below[v];
  }
  return below;
}

// Finds the node whose arms divide best into an outgroup's side and an ingroup's, and the number of
// taxa that are then on the wrong side. The tree must have taxa of both.
std::pair<int, int> best_node(const Tree& tree, const Ints& rank) {
  std::vector<Arm> below = arms_below(tree, rank), after(tree.size() + 1);
  for (int v = tree.size() - 1; v >= 0; --v) after[v] = after[v + 1] + arm_of_leaf(tree, v, rank);
  Ints end = subtree_ends(tree);
  std::array best{kInIngroup, 0, 0, 0};
  Arm before;
  for (int v = 0; v < tree.size(); ++v) {
    before = before + arm_of_leaf(tree, v, rank);
    Arm outer, inner;
    auto assign = [&](const Arm& arm) {
      Arm& side = arm.is_mostly_outgroup() ? outer : inner;
      side = side + arm;
    };
    assign(before + after[end[v]]);
    for (int child = v + 1; child < end[v]; child = end[child]) assign(below[child]);
    if (!outer.n_out || !inner.n_in) continue;
    best =
        std::min(best, {outer.n_in + inner.n_out, outer.least_rank, outer.n_out + outer.n_in, v});
  }
  return {best[3], best[0]};
}

Tree parted_at(const Tree& unrooted, int node, const Ints& rank) {
  Tree links = reroot(unrooted, node, false);
  std::vector<Arm> below = arms_below(links, rank);
  int inner = links.add(0, -1), outer = links.add(0, -1);
  for (int v = 1; v < inner; ++v)
    if (!links.parent[v]) links.parent[v] = below[v].is_mostly_outgroup() ? outer : inner;
  return from_parents(links.parent, links.taxon);
}

}  // namespace

OutgroupRooting root_on_outgroup(const Forest& unrooted, const Ints& outgroup, Poll& poll) {
  OutgroupRooting found{unrooted, {}, {}};
  found.forest.rooted = true;
  Ints rank(unrooted.n_taxa, kInIngroup);
  for (int i = 0; i < outgroup.size(); ++i) rank[outgroup[i]] = i;
  for (int i = 0; i < unrooted.size(); ++i) {
    poll();
    Tree& tree = found.forest.trees[i];
    Arm all;
    for (int v = 0; v < tree.size(); ++v) all = all + arm_of_leaf(tree, v, rank);
    if (!all.n_out || (!all.n_in && all.n_out > 2)) {
      found.unrootable.push_back(i);
    } else if (all.n_out + all.n_in > 2) {
      auto [node, n_misplaced] = best_node(tree, rank);
      tree = parted_at(tree, node, rank);
      if (n_misplaced) found.scattered.push_back(i);
    }
  }
  return found;
}

}  // namespace satphylo
