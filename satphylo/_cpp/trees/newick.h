// Writes trees as Newick text.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// The name, in quotes if a Newick reader could take it for anything else.
std::string quoted(const std::string& name);

using NameOf = std::function<std::string_view(int taxon)>;

// `lengths` is empty, or holds a length for each node, with NaN where there is none. So do
// `supports`, which become the labels of the inner nodes. Some programs fail on an '=' in a bare
// name and others on any quote, so `quotes_equals` chooses.
std::string write_newick(const Tree& tree, const NameOf& name_of,
                         const std::vector<double>& lengths,
                         const std::vector<double>& supports = {}, bool quotes_equals = true);

// The lengths of the edges of `tree`, read from `source`, which it displays on their shared taxa.
// An edge gets NaN unless it alone stands for a path of `source`.
std::vector<double> carry_lengths(const Tree& tree, const Tree& source,
                                  const std::vector<double>& lengths, int n_taxa, bool rooted);

}  // namespace satphylo
