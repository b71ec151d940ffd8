// Finds the taxa that head the rows of a NEXUS or TNT matrix, and passes over its states.
#pragma once

#include "reading/taxon_table.h"

namespace satphylo {

struct MatrixShape {
  enum Layout {
    kRows,         // a name and then all its states, on any number of lines
    kInterleaved,  // a name at the start of each line
    kUnaligned,    // a name after each comma
    kDistances,    // a name and then numbers
  };
  Layout layout = kRows;
  std::int64_t n_taxa = 0, n_characters = 0;
  bool tnt = false;  // Brackets then hold states, not comments, and '&' starts a block of lines.
};

// Reads up to and including the ';'. If the rows do not match the shape, the list has a fault.
TaxonList read_matrix_rows(Scanner& in, MatrixShape shape);

}  // namespace satphylo
