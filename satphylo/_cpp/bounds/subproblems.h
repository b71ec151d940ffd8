// The subproblems of the Lagrangian bound: two or three trees, on the taxa that at least two of
// them hold. A DP solves each.
#pragma once

#include "supertree_dp/three_tree_supertree.h"

namespace satphylo {

class Subproblem {
 public:
  Subproblem(Ints trees, Ints taxa, Forest cut);

  Ints trees, taxa;  // both rising

  double cells(bool exactly) const { return three_ ? three_->cells(is_exact(exactly)) : cells_; }
  double bytes() const { return three_ ? three_->bytes() : 0; }

  // Whether `solve` finds the optimum. For a large unrooted triple that takes `exactly`.
  bool is_exact(bool exactly) const;

  // The kept taxa, as rising places in `taxa`. The weights are by place, and may be 0.
  Ints solve(const Weights& weights, bool exactly, Poll& poll);

 private:
  Forest cut_;
  double cells_ = 0;
  std::optional<ThreeTrees> three_;
};

// The pairs of trees that disagree, from the largest trees if there are too many pairs. For
// compatibility, only binary pairs are taken.
std::vector<Subproblem> find_pairs(const Forest& forest, Poll& poll);

// The binary triples in which each two trees overlap, those that overlap the most first, until
// their tables are too large. Each must fit in `memory` bytes.
std::vector<Subproblem> find_triples(const Forest& forest, double memory, Poll& poll);

}  // namespace satphylo
