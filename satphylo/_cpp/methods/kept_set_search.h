// Branch and bound on the taxa to keep, for when few can be. It is a clique search: given the
// kept taxa, the triples or quartets in conflict leave a graph on the candidates. The bounds are
// a colouring of that graph, and the optima of the later taxa alone (Russian dolls).
#pragma once

#include "methods/local_search.h"

namespace satphylo {

// The size of its table of conflicts; infinite past 256 taxa.
double kept_sets_bytes(const Forest& forest);

// Reports better and better answers, and bounds, of which the last is the optimum.
void grow_kept_sets(Separator& separator, const Weights& weights, const Report& report,
                    const std::function<void(Weight)>& bound, Poll& poll);

}  // namespace satphylo
