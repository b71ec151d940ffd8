// Finds many conflicts among the kept taxa, or else their tree. For trees on the same taxa, a scan
// takes O(kn) and O(n) more for each conflict.
#pragma once

#include "checkers/overlap.h"
#include "checkers/pair.h"
#include "conflicts/widen.h"
#include "consensus/reference_separator.h"
#include "quorum/quorum_separator.h"

namespace satphylo {

// The tree of some taxa or a minimal conflict among them, for any problem. Under a quorum the
// conflict lists no trees, since they all take part.
Checked check_taxa(const Forest& forest, bool has_same_taxa, const Ints& taxa, Decide decide,
                   Poll& poll);

class Separator {
 public:
  // Without `grouped`, each group is one taxon: the papers' triples and quartets.
  Separator(const Forest& forest, bool grouped, std::uint64_t seed, Decide decide, Poll& poll);

  // Gives `sink` up to about `limit` conflicts among the kept taxa, and at least one unless the
  // taxa have a tree. It returns that tree. Under a quorum, a scan that is not `thorough` may give
  // up.
  std::optional<Tree> scan(const Mask& kept, int limit, const ConflictSink& sink, Poll& poll,
                           bool thorough = true);

  // A tree on some of the kept taxa, if the last scan found one while it looked for conflicts.
  std::optional<Tree> by_product;

  std::unique_ptr<QuorumSeparator> quorum;  // which does the work if trees may object

  const Forest& forest() const { return forest_; }
  bool needs_rootings() const { return !forest_.dissent && !same_taxa_ && !forest_.rooted; }
  Random& random() { return random_; }

 private:
  int compare(int i, int j, const Tree& first, const Tree& second, int root, int limit,
              const ConflictSink& sink);
  std::optional<Tree> scan_same_taxa(const Mask& kept, int limit, const ConflictSink& sink,
                                     Poll& poll);
  int scan_pairs(const Mask& kept, int limit, const ConflictSink& sink, Poll& poll);
  std::optional<Tree> scan_all_trees(Mask kept, int limit, const ConflictSink& sink, Poll& poll);
  Conflict widened(const UngroupedConflict& seed);

  const Forest& forest_;
  bool grouped_, same_taxa_;
  Random random_;
  Decide decide_;
  Widener widener_;
  std::unique_ptr<ReferenceSeparator> on_reference_;  // which does the work if there is one
  Ints scratch_;
  Tree latest_;                // the last unrooted supertree that was found
  std::vector<Ints> holders_;  // the trees with each taxon, if the trees overlap
};

}  // namespace satphylo
