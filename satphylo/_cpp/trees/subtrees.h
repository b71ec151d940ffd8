// The rooted subtrees of a binary tree under some of its rootings, each listed once.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// Subtree 0 is empty, and each other one comes after its halves. A leaf's halves are empty.
class Subtrees {
 public:
  Subtrees() = default;
  // The tree's own root has two children. It is rooted above each of the nodes `roots` in turn,
  // and cut down to the kept taxa. `wholes` receives those rooted trees.
  Subtrees(const Tree& tree, const Ints& roots, const Mask& kept, Ints& wholes);

  // The subtrees restricted to the kept taxa. `image` receives each subtree's new number.
  Subtrees restricted(const Mask& kept, Ints& image) const;

  int size() const { return left.size(); }

  Ints left{0}, right{0}, taxon{-1};

 private:
  int add(int one, int other, int label);
  int join(int one, int other);

  Ints last_use_{0}, use_before_{0};  // for each subtree, a chain of those whose left half it is
};

}  // namespace satphylo
