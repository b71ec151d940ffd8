// Trees that meet a quorum, built one taxon at a time. Any subset of an answer is an answer, so
// every answer can be reached in that way. An insertion takes O(k n log n) on binary trees.
#pragma once

#include "quorum/vote_counter.h"

namespace satphylo {

// Adds the taxon at its least opposed valid place. False if there is none.
bool insert(VoteCounter& counter, Tree& tree, int taxon, Poll& poll);

// Removes the smallest arm beside each branch or polytomy that misses the quorum, until none does.
Tree trimmed(VoteCounter& counter, Tree tree, Poll& poll);

// For a taxon that has no place in the tree: a minimal set of the tree's taxa that leaves it none.
Ints blocking_taxa(VoteCounter& counter, const Tree& tree, int taxon, Random& random, Poll& poll);

struct Decision {
  std::optional<Tree> tree;
  bool refuted = false;  // With neither, the effort was not enough.
};

constexpr std::int64_t kEndless = std::int64_t{1} << 60;

// Whether the taxa have a tree, by exhaustive search. It is for few taxa.
Decision decide(VoteCounter& counter, Ints taxa, std::int64_t effort, Poll& poll);

// Shrinks a set of taxa that has no tree. The result is minimal if `effort` decides each subset.
Ints minimal_conflict(VoteCounter& counter, Ints taxa, std::int64_t effort, Poll& poll);

}  // namespace satphylo
