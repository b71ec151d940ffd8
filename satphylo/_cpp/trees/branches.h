// An unrooted tree as the sets of taxa along the branches at each node.
#pragma once

#include "trees/forest.h"
#include "trees/taxon_sets.h"

namespace satphylo {

// Branch 2v leads down to node v, and branch 2v + 1 up from it. Flipping the last bit turns round.
class Branches {
 public:
  Branches(Tree tree, int n_taxa);
  static double bytes(double leaves, double n_taxa);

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
  // The child towards a of the node where a and b part.
  int toward(int a, int b) const {
    int first = rank_[a], last = rank_[b];
    const int* row;
    if (first < last) {
      int level = std::bit_width(unsigned(last - first)) - 1;
      row = &leftmost_[std::size_t(level) * n_gaps_];
      int one = row[first], other = row[last - (1 << level)];
      return tree_.parent[other] < tree_.parent[one] ? other : one;
    }
    int level = std::bit_width(unsigned(first - last)) - 1;
    row = &rightmost_[std::size_t(level) * n_gaps_];
    int one = row[first - (1 << level)], other = row[last];
    return tree_.parent[other] < tree_.parent[one] ? other : one;
  }

  Tree tree_;
  Ints end_, degree_, leaf_, rank_;
  SetTable sets_;
  // Sparse tables over the gaps between leaves: the child before the first highest gap of a run,
  // and the child after the last.
  int n_gaps_;
  Ints leftmost_, rightmost_;
};

// A rooted tree gains one more taxon, above its root. Trees too small to say anything are left out.
std::vector<Branches> as_branches(const Forest& forest, Poll& poll);
double branches_bytes(const Forest& forest);

}  // namespace satphylo
