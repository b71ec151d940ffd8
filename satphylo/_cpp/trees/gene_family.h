// Splits a gene family at its duplications into trees with one copy of each species (Willson et al.
// 2022). Ties and polytomies go as in their program, DISCO 1.4.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// Several leaves of `family` may have one taxon. Returns the leaves of each part, the largest part
// first. An unrooted family is first rooted where it needs the fewest duplications and losses. At
// each duplication, the half with fewer species is cut off.
std::vector<Ints> split_at_duplications(const Tree& family, bool rooted, Poll& poll);

// The older rule, which certificates up to version 4 rest on. At each duplication it cuts off the
// half that has fewer leaves once that half's own duplications are cut.
std::vector<Ints> split_by_leaves_left(const Tree& family, bool rooted, Poll& poll);

}  // namespace satphylo
