// Finds the clauses that a proof needs, by checking it backwards (Heule et al. 2013). Nothing rests
// on this: the trimmed proof is checked again.
#pragma once

#include "base.h"

namespace satphylo {

// The indices of the clauses that the goals need. Those from `n_premises` on are lemmas.
// Throws Declined if a goal or a needed lemma does not follow.
Ints needed_clauses(int n_variables, const std::vector<Ints>& clauses, int n_premises,
                    const std::vector<Ints>& goals, Poll& poll);

}  // namespace satphylo
