// Isomorphism-or-conflict and minimum-refinement-or-conflict in linear time (Berry and Nicolas
// 2006). Leaves are put in an order in which all compatible clusters are intervals, in place of
// the paper's eating of cherries, so that one pass finds every cluster that is at odds.
#pragma once

#include "checkers/conflict.h"
#include "trees/forest.h"

namespace satphylo {

// Compares the clusters of `first` with `second`: two rooted trees on the same taxa.
class Comparison {
 public:
  enum Fit : std::uint8_t { kShared, kRefines, kCrosses };

  // `scratch` has a cell for each taxon.
  Comparison(const Tree& first, const Tree& second, Ints& scratch);

  // Whether the cluster at this node of `first` is a cluster of `second`, could be added to it,
  // or crosses one of its clusters.
  Fit fit(int node) const { return fit_[node]; }
  Ints conflict(Fit least) const;  // the triple of the last node that fits no better, if any

  // For a node that is not kShared: taxa a, b, c such that `first` shows ab|c. If the node
  // crosses, `second` shows ac|b, for the crossing that parts the most taxa; otherwise it shows
  // a fan. Takes time linear in the smallest cluster of `second` that holds the node's taxa.
  std::array<int, 3> triple(int node, Random& random) const;

  Tree refinement() const;  // only if no node crosses

 private:
  const Tree& first_;
  const Spans first_spans_;
  Tree second_;  // with each node's children in the order in which `first` meets them
  Spans spans_;
  Ints rank_;        // for each position in second_, the position of that taxon in first_
  Ints low_, high_;  // for each node of first_, the least and greatest position in second_
  std::vector<Fit> fit_;
};

struct Checked {
  std::optional<Tree> tree;
  UngroupedConflict conflict;  // if there is no tree
};

// For trees on the same taxa: the common tree or minimum refinement on `kept`, or a conflict.
Checked check_same_taxa(const Forest& forest, const Mask& kept, Poll& poll);

// Checks that `answer` agrees with, or refines, each tree on the taxa that they share. If it does
// not, returns the first such tree and 3 taxa (4 if unrooted) on which the two differ.
std::optional<std::pair<int, Ints>> check_displays(const Tree& answer, const Forest& forest,
                                                   int threads, Poll& poll);

// A conflict between two trees on the same taxa, or nothing. `refined` receives their minimum
// refinement if it is not null and there is no conflict.
Ints find_conflict(const Tree& first, const Tree& second, bool rooted, bool agree, Ints& scratch,
                   Tree* refined = nullptr);

}  // namespace satphylo
