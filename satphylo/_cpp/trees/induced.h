// The subtrees that one large tree induces on many small sets of taxa, in O(m log n) for m taxa.
#pragma once

#include "trees/tree.h"

namespace satphylo {

class InducedSubtrees {
 public:
  // The tree must outlive this.
  InducedSubtrees(const Tree& tree, int n_taxa);

  bool holds(int taxon) const { return leaf_[taxon] >= 0; }
  const Ancestors& ancestors() const { return ancestors_; }

  // As restrict_to, on those of the taxa that it holds.
  Tree on(const Ints& taxa, Ints& origin) const;
  Tree on_taxa_of(const Tree& other, Ints& origin) const { return on(leaf_taxa(other), origin); }

 private:
  const Tree& tree_;
  Ancestors ancestors_;
  Ints leaf_, end_;
};

}  // namespace satphylo
