// A tree as its file gave it, with what the text said besides its shape.
#pragma once

#include "trees/tree.h"

namespace satphylo {

enum Mark { kUnmarked, kMarkedRooted, kMarkedUnrooted };

// The sum of two lengths. NaN stands for a missing number, here and below.
double add_lengths(double a, double b);

// What the text says of a tree as a whole.
struct TreeNotes {
  std::string name;
  std::string weight;     // as it is written; in brackets if it was a bare number after the tree
  std::int64_t line = 0;  // on which it starts
  Mark mark = kUnmarked;
  bool starts_chain = false;  // it is named like the first sample of an MCMC run
  bool several_supports = false;
};

struct StoredTree : TreeNotes {
  static constexpr std::uint8_t kWeakRooted = 1, kWeakUnrooted = 2;
  static constexpr int kRescaled = 2;  // the shift to the same flags for the rescaled threshold

  Tree tree;
  Mask weak;                            // for each node; empty without thresholds
  std::vector<double> length, support;  // for each node; empty unless they are kept
  int number = 0;                       // its place in its file, from 1
  bool has_lengths = false;
  bool has_fractions = false;  // among its supports, between 0 and 1
  double least_support = NAN, top_support = NAN;

  bool is_weak(int node, bool rooted) const {
    return weak[node] & (rooted ? kWeakRooted : kWeakUnrooted);
  }

  // The tree on these nodes. A path that becomes one edge gets its total length and its best
  // support. With `may_unroot`, a root that had three or more children keeps as many, and so looks
  // unrooted.
  StoredTree on_leaves(const Ints& leaves, bool may_unroot) const;

  bool has_two_children() const { return std::ranges::count(tree.parent, 0) < 3; }
  // Removes a root of two children, whose two edges are one.
  void remove_root();

  // As Newick, with its supports as labels.
  std::string newick(const std::vector<std::string>& names, bool quotes_equals) const;
};

}  // namespace satphylo
