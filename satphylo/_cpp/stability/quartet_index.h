// Tells whether some tree resolves four taxa in another way than a given one.
#pragma once

#include "trees/tree.h"

namespace satphylo {

class QuartetIndex {
 public:
  // The trees are unrooted, and must outlive this.
  QuartetIndex(const std::vector<Tree>& trees, int n_taxa);

  // Whether a tree shows ac|bd or ad|bc. It stops at the first that does.
  bool contradict(int a, int b, int c, int d) const;

  struct Leaf {
    int tree, node;
  };
  const std::vector<Leaf>& leaves_of(int taxon) const { return leaves_[taxon]; }
  const Tree& tree(int index) const { return trees_[index]; }

 private:
  int leaf_in(int tree, int taxon) const;  // -1 if that tree lacks it

  const std::vector<Tree>& trees_;
  std::vector<Ancestors> ancestors_;
  std::vector<std::vector<Leaf>> leaves_;  // by taxon, in the order of the trees
};

}  // namespace satphylo
