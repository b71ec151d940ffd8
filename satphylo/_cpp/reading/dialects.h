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

struct ReadReport {
  int n_trees = 0;       // whole trees in the text, skipped ones included
  int n_skipped = 0;     // for a repeated taxon
  bool cut_off = false;  // the text ends inside its last tree
  std::vector<Note> notes;
  Ints runs;                               // of each whole tree; empty if there is only one run
  std::int64_t n_gaps = 0, first_gap = 0;  // lines with NA in place of a tree
  // A fault: its cause (empty if there is none), its place, and its tree (0 outside any tree).
  std::string error;
  Place place;
  int tree = 0;
};

// Reads one text of any dialect into a collection, and reports its fault instead of throwing.
ReadReport read_trees(Scanner::Source source, Collection& collection, int threads);

}  // namespace satphylo
