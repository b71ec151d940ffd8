// Splits a gene family at its duplications into trees with one copy of each species, as DISCO does
// (Willson et al. 2022).
#pragma once

#include "trees/tree.h"

namespace satphylo {

// Several leaves of `family` may have one taxon. Returns the leaves of each part, the largest part
// first. An unrooted family is first rooted where it needs the fewest duplications and losses.
std::vector<Ints> split_at_duplications(const Tree& family, bool rooted, Poll& poll);

}  // namespace satphylo
