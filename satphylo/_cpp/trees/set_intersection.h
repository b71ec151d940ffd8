// The hot loop of the tables on pairs of taxa, with AVX2 chosen at run time.
#pragma once

#include "trees/taxon_sets.h"

namespace satphylo {

// For each a in `rows` and b in `columns`: table[a][b] &= set. The table has `n` columns, and
// each set has `words` words.
void intersect_block(Word* table, std::size_t n, int words, const int* rows, int n_rows,
                     const int* columns, int n_columns, const Word* set);

}  // namespace satphylo
