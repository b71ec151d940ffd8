
#include "reading/dialects.h"

namespace satphylo {

ReadReport read_trees(Scanner::Source source, Collection& collection, int threads) {
  Scanner in(std::move(source), collection.options.limits);
  TreeReader trees(in, collection, threads);
  ReadReport report;
  collection.start_text();
  try {
    if (looks_like_tnt(in.ahead(collection.options.limits.head)))
      read_tnt_text(trees, "");
    else
      read_newick_text(trees);
  } catch (const SyntaxError& error) {
    if (error.at_end && trees.n_trees && trees.in_tree) {
      report.cut_off = true;
    } else if (error.at_end && trees.n_trees) {
      in.note(error.place, "cut", error.cause + ", so the file may be cut off");
    } else {
      report.error = error.cause;
      report.place = error.place;
      report.tree = trees.in_tree ? trees.n_trees + 1 : 0;
    }
  }
  report.n_trees = trees.n_trees;
  report.n_skipped = trees.n_skipped;
  report.runs = trees.runs.of_trees();
  report.n_gaps = trees.n_gaps;
  report.first_gap = trees.first_gap;
  report.notes = std::move(in.notes);
  return report;
}

}  // namespace satphylo
