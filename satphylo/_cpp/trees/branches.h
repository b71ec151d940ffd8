// An unrooted tree as the sets of taxa along the branches at each node.
#pragma once

#include "trees/forest.h"
#include "trees/range_minima.h"
#include "trees/taxon_sets.h"

namespace satphylo {

// A branch is a directed edge. Branch 2v leads down to node v and branch 2v + 1 leads up from it,
// so flipping the last bit reverses a branch.
class Branches {
 public:
  Branches(Tree tree, int n_taxa);

  const Word* taxa() const { return sets_[0]; }
  bool holds(int taxon) const { return leaf_[taxon] >= 0; }
  const Word* operator[](int branch) const { return sets_[branch]; }

  // The branches towards three different taxa, from the node where their paths meet.
  std::array<int, 3> arms(int a, int b, int c) const {
    int ab = toward(a, b), ac = toward(a, c), bc = toward(b, c);
    int above_ab = tree_.parent[ab], above_ac = tree_.parent[ac], above_bc = tree_.parent[bc];
    if (above_ab > above_ac) return {2 * ab, 2 * toward(b, a), 2 * above_ab + 1};
    if (above_ac > above_ab) return {2 * ac, 2 * above_ac + 1, 2 * toward(c, a)};
    if (above_bc > above_ab) return {2 * above_bc + 1, 2 * bc, 2 * toward(c, b)};
    return {2 * ab, 2 * bc, 2 * toward(c, a)};
  }

  int source(int branch) const { return branch & 1 ? branch / 2 : tree_.parent[branch / 2]; }
  int degree(int node) const { return degree_[node]; }

  // For each branch that leaves the path between two taxa: visit(towards a, towards b, branch).
  template <class Visit>
  void for_each_side_branch(int a, int b, Visit visit) const {
    int goal = leaf_[b];
    for (int in = 2 * leaf_[a] + 1;;) {
      int node = source(in ^ 1), out = 2 * node + 1;
      if (node == goal) return;
      if (node < goal && goal < end_[node])
        for (out = 2 * node + 2; end_[out / 2] <= goal;) out = 2 * end_[out / 2];
      auto offer = [&](int branch) {
        if (branch != (in ^ 1) && branch != out) visit(in ^ 1, out, branch);
      };
      if (node) offer(2 * node + 1);
      for (int child = node + 1; child < end_[node]; child = end_[child]) offer(2 * child);
      in = out;
    }
  }

  // Gives `visit` the branches at each node that has more than three.
  template <class Visit>
  void for_each_polytomy(Visit visit) const {
    for (int node = 0; node < tree_.size(); ++node) {
      if (degree_[node] < 4) continue;
      Ints branches;
      if (node) branches.push_back(2 * node + 1);
      for (int child = node + 1; child < end_[node]; child = end_[child])
        branches.push_back(2 * child);
      visit(branches);
    }
  }

 private:
  // Orders for the gaps between leaves, each of which is named by a child of the node at the gap.
  auto first_highest() const {
    return [this](int right, int left) { return tree_.parent[right] < tree_.parent[left]; };
  }
  auto last_highest() const {
    return [this](int right, int left) { return tree_.parent[right] <= tree_.parent[left]; };
  }
  // The child towards a of the lowest common ancestor of a and b.
  int toward(int a, int b) const {
    if (rank_[a] < rank_[b]) return child_before_.least(rank_[a], rank_[b], first_highest());
    return child_after_.least(rank_[b], rank_[a], last_highest());
  }

  Tree tree_;
  Ints end_, degree_, leaf_, rank_;
  SetTable sets_;
  RangeMinima<int> child_before_, child_after_;  // each gap between neighbouring leaves
};

// A rooted tree gains one more taxon, above its root. Trees with no triple or quartet are left out.
std::vector<Branches> as_branches(const Forest& forest, Poll& poll);
double branches_bytes(const Forest& forest);

}  // namespace satphylo
