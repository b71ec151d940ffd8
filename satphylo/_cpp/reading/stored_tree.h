// A tree as its file gave it, with what the text said besides its shape.
#pragma once

#include "trees/tree.h"

namespace satphylo {

enum Mark { kUnmarked, kMarkedRooted, kMarkedUnrooted };

// The sum of two lengths. NaN stands for a missing number, here and below.
double add_lengths(double a, double b);

struct StoredTree {
  static constexpr std::uint8_t kWeakRooted = 1, kWeakUnrooted = 2;

  Tree tree;
  Mask weak;                            // for each node; empty without thresholds
  std::vector<double> length, support;  // for each node; empty unless they are kept
  std::string name;
  int number;  // its place in its file, from 1
  Mark mark;
  bool starts_chain, several_supports, has_lengths;
  double top_support;

  bool is_weak(int node, bool rooted) const {
    return weak[node] & (rooted ? kWeakRooted : kWeakUnrooted);
  }

  // The tree on these nodes. A path that becomes one edge gets its total length and its best
  // support. With `may_unroot`, a root that had three or more children keeps as many, and so looks
  // unrooted.
  StoredTree on_leaves(const Ints& leaves, bool may_unroot) const;

  // As Newick, with its supports as labels.
  std::string newick(const std::vector<std::string>& names) const;
};

}  // namespace satphylo
