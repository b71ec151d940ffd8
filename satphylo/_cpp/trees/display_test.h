// Tests in O(n) whether an answer displays a tree. It is quick, but does not find a conflict.
#pragma once

#include "trees/cluster_index.h"
#include "trees/taxon_sets.h"

namespace satphylo {

// Unrooted trees are compared as if rooted at one of the answer's taxa.
class DisplayTest {
 public:
  DisplayTest(const Tree& answer, int n_taxa, bool rooted, bool agree);

  int mismatches(const Tree& tree);  // as ClusterIndex counts it
  bool passes(const Tree& tree) { return !mismatches(tree); }

 private:
  static constexpr int kRootBit = 63;

  int mismatches_by_bits(const Tree& tree);

  int root_, n_nodes_;
  bool agree_;
  std::optional<ClusterIndex> index_;  // only if the answer's taxa do not fit in a word
  // If they fit, the answer's leaves get the bits from left to right, so that each of its clusters
  // is a run of bits.
  std::vector<Word> of_taxon_;         // shifted by one, so that an inner node's -1 has a place
  std::array<Word, kRootBit> ends_{};  // for each bit, those just past the runs that start there
  Word all_ = 0;
  std::vector<Word> below_, clusters_;
};

}  // namespace satphylo
