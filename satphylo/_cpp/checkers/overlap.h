// A supertree or minimal conflicts for overlapping trees. Rooted trees take one BUILD. For unrooted
// ones the problem is NP-complete, and guessed rootings come before an exact search.
#pragma once

#include "checkers/build.h"
#include "checkers/conflict.h"

namespace satphylo {

// Decides an unrooted forest exactly, given the anchor taxon and the rootings that failed.
// Returns a supertree, or else the taxa of a conflict.
using Decide = std::function<std::pair<std::optional<Tree>, Ints>(Forest, int, Ints)>;

struct Verdict {
  std::optional<Tree> tree;
  // If there is no tree: conflicts from which no taxon and no tree can be dropped.
  std::vector<UngroupedConflict> conflicts;
  bool was_hard = false;  // whether they took the exact search for rootings
};

class OverlapChecker {
 public:
  OverlapChecker(Decide decide, Random& random, Poll& poll)
      : decide_(std::move(decide)), random_(random), poll_(poll) {}

  // Finds at most `limit` conflicts among the kept taxa. Unless they must be `minimal`, an unrooted
  // conflict may hold a taxon that only serves to root its trees. A recent supertree is a good
  // `hint`.
  Verdict check(const Forest& forest, const Mask& kept, int limit, bool minimal,
                const Tree& hint = {});

 private:
  struct Solved : Built {
    int anchor = -1;  // a taxon that is in the conflicts and roots their trees, if any
  };
  Solved solve(const Forest& forest, bool quickly, const Tree& hint);
  UngroupedConflict minimise(const Forest& forest, const Ints& taxa, int anchor);

  Decide decide_;
  Random& random_;
  Poll& poll_;
};

// A reason why some rootings fail: while these taxa are kept, the trees cannot all be rooted
// within their regions.
using Regions = std::vector<std::pair<int, Ints>>;  // trees, each with some root positions
using Nogood = std::pair<Ints, Regions>;

// The supertree of the trees rooted at `positions`, or else some reasons why there is none.
std::pair<std::optional<Tree>, std::vector<Nogood>> try_rootings(const Forest& forest,
                                                                 const Ints& positions, Poll& poll);

// `tree` without the edges that no tree of the forest calls for. It must display them all.
Tree drop_unneeded_edges(const Tree& tree, const Forest& forest, Poll& poll);

}  // namespace satphylo
