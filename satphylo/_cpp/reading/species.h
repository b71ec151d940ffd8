// Gives each species one leaf in each tree, where the trees were read with several.
#pragma once

#include "reading/collection.h"

namespace satphylo {

// What becomes of a species whose leaves are scattered: neither a clade nor one side of a split.
enum class Scattered { kDrop, kKeepFirst, kSkipTree, kSplitTree, kSplitByLeavesLeft };

struct Merged {
  std::vector<std::pair<int, int>> sources;    // for each tree: which it was, and which part of it
  std::vector<std::pair<int, int>> scattered;  // a tree as it was numbered, and a species
  int n_repeating = 0;                         // trees with a species more than once
  std::int64_t n_merged = 0, n_left_out = 0;   // leaves
  bool splits_differ = false;  // whether the two rules for splitting give other parts
};

// Leaves with taxon t become species `species[t]`, whose names are `names`. The first leaf of a
// clade stands for it. Parts count from 1, and a tree that was not split is its part 0.
Merged merge_species(Collection& collection, const Ints& species, std::vector<std::string> names,
                     bool rooted, Scattered choice, Poll& poll);

}  // namespace satphylo
