// Roots trees between an outgroup and the other taxa, in linear time.
#pragma once

#include "trees/forest.h"

namespace satphylo {

struct OutgroupRooting {
  Forest forest;
  Ints scattered;   // the trees in which no root parts the outgroup from the other taxa
  Ints unrootable;  // those with no taxon of the outgroup, or with three or more and no other
};

// Each tree gets the root that leaves the fewest taxa on the wrong side. Among equals, the
// outgroup's side holds the earliest taxon of `outgroup`, and then is smallest. A root may divide a
// polytomy.
OutgroupRooting root_on_outgroup(const Forest& unrooted, const Ints& outgroup, Poll& poll);

}  // namespace satphylo
