// The bitset loop of the many-tree DP, with AVX2 chosen at run time.
#pragma once

#include "base.h"

namespace satphylo {

using Word = std::uint64_t;

// Whether AVX2 is in use. SATPHYLO_PORTABLE=1 in the environment turns it off.
bool uses_avx2();

// For each a in `rows` and b in `columns`: table[a][b] &= set. The table has `n` columns, and
// each set has `words` words.
void intersect_block(Word* table, std::size_t n, int words, const int* rows, int n_rows,
                     const int* columns, int n_columns, const Word* set);

}  // namespace satphylo
