// Finds a strict consensus that was saved among its own trees, as parsimony programs do.
#pragma once

#include "reading/collection.h"

namespace satphylo {

// Of the trees from index `first` to before `last`: one with fewer branches than each of the
// others, which all have its taxa and its branches. It is -1 if there is none. Branches are
// compared by their hashes, so this is fit only for a warning.
int find_own_consensus(const Collection& collection, int first, int last, bool rooted);

}  // namespace satphylo
