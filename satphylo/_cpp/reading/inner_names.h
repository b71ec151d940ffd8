// Decides which names on inner nodes are taxa. Those become the sisters of their descendants.
#pragma once

#include "reading/taxon_table.h"

namespace satphylo {

struct InnerLabel {
  int node;
  std::string text;
  Place place;
  bool one_child;
  std::optional<bool> ancestor;  // what a sampled_ancestor annotation says
};

// Whether a label is a name, and not a support or a list of annotations.
bool is_name(std::string_view label);

// A node with one child is a sampled ancestor if an annotation says so, if the file declares its
// name as a taxon, or if no branching node of the tree has a name: in a taxonomy, those do too.
// `table` may be null. `number` is the tree's, from 1.
void settle_inner_names(const std::vector<InnerLabel>& labels, WrittenTree& written, int number,
                        const TaxonTable* table, Scanner& in, Collection& out);

}  // namespace satphylo
