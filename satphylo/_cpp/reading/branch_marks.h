// The marks that PAML and BPP put after a name: "#1" or "$1" for a class of branches, and "#0.002"
// for the size of a population. Real names end like that too, as those of sequencing lanes do.
#pragma once

#include "reading/collection.h"

namespace satphylo {

// The end of a bare name that may be such a mark, with the spaces before it, or else nothing.
std::string_view branch_mark_of(std::string_view name);

// Whether this can only be a mark and not the end of a name, as " #0.002" or " '#1'".
bool is_surely_mark(std::string_view mark);

// Once all the trees are read, takes off the marks that stand after a space, and those after the
// name of another taxon, unless that would make two leaves of one tree the same taxon. Returns the
// names, as they were, for which that was a guess.
std::vector<std::string> remove_branch_marks(Collection& collection);

}  // namespace satphylo
