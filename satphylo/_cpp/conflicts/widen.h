// Widens a conflict of single taxa into one of groups, in O(n) for each of its taxa and trees.
#pragma once

#include "checkers/conflict.h"
#include "trees/forest.h"

namespace satphylo {

class Widener {
 public:
  Widener(const Forest& forest, Random& random)
      : forest_(forest), random_(random), ends_(forest.size()), node_(forest.n_taxa + 1, -1) {}

  // Widens each taxon to the taxa that hang from its pendant branch in all of the conflict's trees.
  Conflict widen(const UngroupedConflict& seed);

 private:
  // For two trees that differ on 3 taxa (4 if unrooted). It gives wider groups, in O(n).
  Conflict widen_pair(int first, int second, Ints taxa);
  const Ints& ends(int tree);

  const Forest& forest_;
  Random& random_;
  std::vector<Ints> ends_;
  Ints node_;  // scratch, -1 between calls, and shifted by one
  Ints cells_;
};

}  // namespace satphylo
