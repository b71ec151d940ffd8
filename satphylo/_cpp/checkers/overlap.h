// A supertree or minimal conflicts for overlapping trees, rooted or unrooted.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Taxa on which some trees have no supertree.
struct Knot {
  Ints taxa, trees;
};

// Decides an unrooted forest exactly, given the anchor taxon and the rootings that failed.
// Returns a supertree, or else the taxa of a conflict.
using Decide = std::function<std::pair<std::optional<Tree>, Ints>(Forest, int, Ints)>;

struct Verdict {
  std::optional<Tree> tree;
  std::vector<Knot> knots;  // if there is no tree; dropping a taxon or a tree unties a knot
};

class OverlapChecker {
 public:
  OverlapChecker(Decide decide, Random& random, Poll& poll)
      : decide_(std::move(decide)), random_(random), poll_(poll) {}

  // Finds at most `limit` knots among the kept taxa.
  Verdict check(const Forest& forest, const Mask& kept, int limit);

 private:
  std::pair<std::optional<Tree>, std::vector<Ints>> solve(const Forest& forest, bool quickly);
  Knot minimise(const Forest& forest, const Ints& taxa);

  Decide decide_;
  Random& random_;
  Poll& poll_;
};

// A reason why some rootings fail: while these taxa are kept, the trees cannot all be rooted
// within their regions.
struct Nogood {
  Ints taxa;
  std::vector<std::pair<int, Ints>> regions;
};

// The supertree of the trees rooted at `positions`, or else some reasons why there is none.
std::pair<std::optional<Tree>, std::vector<Nogood>> try_rootings(const Forest& forest,
                                                                 const Ints& positions, Poll& poll);

// `tree` without the edges that no tree of the forest calls for. It must display them all.
Tree drop_unneeded_edges(const Tree& tree, const Forest& forest, Poll& poll);

}  // namespace satphylo
