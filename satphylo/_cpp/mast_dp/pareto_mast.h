// Maximum agreement subtree of a few trees on the same taxa, one of them binary (Bryant 1997).
//
// A clade is known by its leftmost taxon and by the depth of its root in each tree. A taxon can lie
// outside it if it parts from that taxon higher up in every tree. So for each taxon only the Pareto
// front of depths and weight is kept, with the depths in vector registers. A rooting takes O(k n^2)
// times the size of a front, which on real trees is about a dozen.
#pragma once

#include "mast_dp/simd_lanes.h"
#include "trees/root_task.h"

namespace satphylo {

class ParetoMast {
 public:
  ParetoMast(const Forest& forest, Weights weights, Poll& poll);
  static double bytes(const Forest& forest);  // infinite if it cannot take the trees
  int n_taxa() const { return n_; }
  bool rooted() const { return rooted_; }

  // Solves a task, whatever its effort. The optima of the two halves of its taxa add up to a bound
  // at half the cost, and go first while that rules roots out. Threads may call
  // this at once.
  BoundAndTree solve(const RootTask& task, Poll& poll);

 private:
  template <int kVectors>
  class Fronts;
  BoundAndTree best_clade(int root, std::span<const int> taxa, Poll& poll) const;

  // The number of edges between `a` and each taxon, with a lane for each tree but the first. In
  // rooted trees, taxon n is the root.
  const Lanes* distances(int a) const { return &distances_[std::size_t(a) * (n_ + 1) * width_]; }

  Weights weights_;
  int n_, width_, n_lanes_;
  bool rooted_;
  Tree first_;  // on the taxa's places in it
  Ints taxa_, place_;
  std::vector<Lanes> distances_;
  std::atomic<int> wait_for_halves_ = 0;  // roots until the halves are tried again
};

}  // namespace satphylo
