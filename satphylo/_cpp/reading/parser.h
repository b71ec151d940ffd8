// Reads the trees of one Newick, NEXUS or TNT text into a collection.
#pragma once

#include "reading/collection.h"

namespace satphylo {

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

ReadReport read_trees(Scanner::Source source, Collection& collection, int threads);

}  // namespace satphylo
