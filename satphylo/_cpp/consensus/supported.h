// The consensus on one set of taxa, counted from the start.
#pragma once

#include "consensus/objective.h"

namespace satphylo {

struct Supported {
  Ints side;  // the kept taxa on one side
  Weight in_favour;
};

// The supported branches. It takes O(kn) if no tree can be silent. Branches are then told apart by
// their keys, and a collision could only raise `in_favour`, so a recount would show it.
std::vector<Supported> supported_branches(const Sample& sample, const Mask& kept, Poll& poll);

Merit merit_of(const Objective& objective, const std::vector<Supported>& branches, int n_kept);

// The tree on the kept taxa that has just these branches, rooted if the sample is.
Tree tree_of(const Sample& sample, const Mask& kept, const std::vector<Supported>& branches);

// What the consensus loses if some removed taxa return.
struct Loss {
  Weight score_left;
  Ints nodes;  // of the consensus, below the branches that are then unsupported
};
Loss loss_on_return(const Objective& objective, const Tree& consensus, const Ints& taxa,
                    Poll& poll);

}  // namespace satphylo
