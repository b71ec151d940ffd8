// Trees that pass a quorum, built one taxon at a time. Any subset of an answer is an answer, so
// every answer can be reached in that way.
#pragma once

#include "quorum/jury.h"

namespace satphylo {

// Adds the taxon at its least opposed valid place. False if there is none.
bool insert(Jury& jury, Tree& tree, int taxon, Poll& poll);

// The tree without the smallest arm beside each branch or polytomy that fails, until none does.
Tree trimmed(Jury& jury, Tree tree, Poll& poll);

// For a taxon that has no place in the tree: a minimal set of the tree's taxa that leaves it none.
Ints blame(Jury& jury, const Tree& tree, int taxon, Random& random, Poll& poll);

// A tree on all the taxa if there is one, by exhaustive search. It is for few taxa.
std::optional<Tree> decide(Jury& jury, const Ints& taxa, Poll& poll);

// A minimal subset without a tree, of taxa that have none.
Ints minimal_conflict(Jury& jury, Ints taxa, Poll& poll);

}  // namespace satphylo
