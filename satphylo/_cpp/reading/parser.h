// Reads the trees of one Newick, NEXUS or TNT text into a collection.
#pragma once

#include "reading/collection.h"

namespace satphylo {

struct ReadReport {
  int n_trees = 0;       // whole trees in the text, skipped ones included
  int n_skipped = 0;     // for a repeated taxon
  bool cut_off = false;  // the text ends inside its last tree
  std::vector<Note> notes;
  // A fault: its cause (empty if there is none), its place, and its tree (0 outside any tree).
  std::string error;
  Place place;
  int tree = 0;
};

ReadReport read_trees(Scanner::Source source, Collection& collection, int threads);

}  // namespace satphylo
