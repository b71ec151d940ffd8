// The maximum agreement supertree of three binary trees that may each lack taxa, rooted or not, by
// the DP of Guillemot and Berry (2010) in O(n^3).
#pragma once

#include "trees/forest.h"

namespace satphylo {

class ThreeTrees {
 public:
  // Each taxon is in at least two of the trees, and each tree has at least two taxa.
  explicit ThreeTrees(const Forest& forest);

  // About how many cells `solve` fills, and how many bytes it holds at most.
  double cells(bool exactly) const;
  double bytes() const;

  // The kept taxa. The weights are not negative, and add up to less than 2^32. Unless it is to
  // solve `exactly`, it tries only rootings near those of earlier optima, which is far quicker.
  Ints solve(const Weights& weights, bool exactly, Poll& poll);

 private:
  using Roots = std::array<Ints, 2>;  // nodes of the second tree and of the third
  Ints solve_for(const Roots& roots, const Weights& weights, bool tracing, Poll& poll);
  Ints roots_near(int side) const;

  bool rooted_;
  std::array<Tree, 3> trees_;
  Roots recent_{Ints{0}, Ints{0}};
  double cells_, widest_;  // under one rooting: in all the tables, and in the largest
};

}  // namespace satphylo
