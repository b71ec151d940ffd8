// Under a quorum: finds conflicts among the kept taxa, or their tree. It is exponential at worst.
//
// Quartets come first, as they are cheap and widen well. Then the taxa are inserted into the best
// tree known. If one has no place, it forms a "core" with a few taxa that block it, and an
// exhaustive search decides whether the core is a conflict.
#pragma once

#include "quorum/insertion.h"
#include "quorum/quartets.h"

namespace satphylo {

class QuorumSeparator {
 public:
  QuorumSeparator(const Forest& forest, bool grouped, Random& random, Poll& poll);

  // As Separator::scan. Unless it is `thorough`, it may give up with neither tree nor conflict.
  std::optional<Tree> scan(const Mask& kept, int limit, bool thorough, const ConflictSink& sink,
                           std::optional<Tree>& by_product, Poll& poll);
  // Gives `sink` conflicts that cover every quartet in conflict.
  void list_quartets(std::int64_t most_taxa, const ConflictSink& sink, Poll& poll);
  // Whether every choice of one taxon from each group is a conflict.
  bool holds(const std::vector<Ints>& groups, Poll& poll);

  // An answer that was found elsewhere, for later scans to start from.
  void suggest(const Tree& answer) { suggested_ = answer; }
  // A local search among trees, for when a set of taxa may have many. It takes about `effort`
  // steps, and reports each answer that weighs more than `to_beat`.
  void search_trees(const Weights& weights, Weight to_beat, std::int64_t effort,
                    const std::function<void(const Tree&)>& report, Poll& poll);

  std::int64_t spent() const { return counter_.spent + quartets_.spent; }

 private:
  class Collector;
  void try_quartets(const Ints& block, int required, Collector& collector, Poll& poll);
  void sample_quartets(Ints taxa, int required, Collector& collector, Poll& poll);
  Tree starting_tree(const Ints& taxa, Poll& poll);
  Ints lacking(const Tree& tree, const Ints& taxa);
  Ints with_blocking_taxa(const Tree& tree, int taxon, Poll& poll);
  Decision decide_core(const Ints& core, std::int64_t effort, Collector& collector, Poll& poll);
  std::optional<Tree> grow_core(const Ints& taxa, std::int64_t effort, Collector& collector,
                                Poll& poll);

  const Forest& forest_;
  bool grouped_;
  Random& random_;
  VoteCounter counter_;
  Quartets quartets_;
  Ints times_blocking_;
  Tree suggested_;  // as an answer
  // In the counter's form: the tree of the last scan, and the current one of search_trees().
  Tree latest_, current_;
};

}  // namespace satphylo
