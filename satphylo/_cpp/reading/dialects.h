// The readers of whole texts. Each goes on to the end of the text, or throws SyntaxError.
#pragma once

#include "reading/tree_reader.h"

namespace satphylo {

// This turns to one of the others at a line that starts with their first word.
void read_newick_text(TreeReader& trees);

// `command` is the first word, in lower case, if it has been taken already.
void read_nexus_text(TreeReader& trees, std::string command);
void read_tnt_text(TreeReader& trees, std::string command);

// Whether the start of a text has TNT's command for a matrix or for trees, perhaps after others.
bool looks_like_tnt(std::string_view head);

}  // namespace satphylo
