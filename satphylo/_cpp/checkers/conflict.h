// Sets of taxa that no answer can hold in full.
#pragma once

#include "base.h"

namespace satphylo {

// Taxa on which the listed trees have no supertree.
struct UngroupedConflict {
  Ints taxa, trees;
};

using Groups = std::vector<Ints>;

// Disjoint, non-empty groups of taxa, such that any choice of one taxon from each has no supertree.
// So an answer must leave out one group entirely. Each group starts with the taxon that it grew
// from.
struct Conflict {
  Groups groups;
  Ints trees;
};

inline bool has_disjoint_groups(const Conflict& conflict) {
  Ints taxa;
  for (const Ints& group : conflict.groups) taxa.insert(taxa.end(), group.begin(), group.end());
  return !std::ranges::count(conflict.groups, Ints()) && are_distinct(taxa);
}

using ConflictSink = std::function<void(Conflict&&)>;

// The conflict in which each taxon is a group of its own.
inline Conflict in_single_groups(const Ints& taxa, Ints trees = {}) {
  Conflict conflict{{}, std::move(trees)};
  for (int taxon : taxa) conflict.groups.push_back({taxon});
  return conflict;
}

}  // namespace satphylo
