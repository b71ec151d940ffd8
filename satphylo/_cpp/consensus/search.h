// Searches for the taxa to keep: by simulated annealing, and on few taxa by branch and bound.
#pragma once

#include "consensus/scorer.h"

namespace satphylo {

using ReportKept = std::function<void(Ints kept, Weight value)>;

class ConsensusSearch {
 public:
  ConsensusSearch(const Objective& objective, std::uint64_t seed, double memory, Poll& poll);
  ~ConsensusSearch();

  const Objective& objective() const { return objective_; }

  // Each round frees the taxa of one region and anneals them, while the others stay as the best
  // answer has them. It ends once each taxon has been free about `patience` times with no gain.
  // `start` is used if it is better than the search's own best answer.
  void anneal(const Ints& start, Weight value, double patience, int threads,
              const ReportKept& report, Poll& poll);

  // Reports each answer that beats `start`. Returns true if that was proven the last within about
  // `effort` steps. At most kMostFree taxa may be free to go.
  bool exhaust(const Ints& start, Weight value, std::int64_t effort, const ReportKept& report,
               Poll& poll);

 private:
  class Annealer;
  struct Answer {
    Mask kept;
    Merit merit;
  };

  void note_gain();

  const Objective& objective_;
  Scorers scorers_;
  std::uint64_t seed_;
  std::vector<std::unique_ptr<Annealer>> annealers_;
  std::mutex lock_;  // for what follows
  Answer best_;
  // This has the same score with as few taxa as the search can manage, so its merit counts them as
  // negative. A branch that many idle taxa hide would never show if they went one region at a time.
  Answer lean_;
  double n_freed_ = 0;  // taxa, since the last gain
};

}  // namespace satphylo
