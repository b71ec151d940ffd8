// For `solve` with a reference: finds the conflicts on which that tree misses the quorum.
#pragma once

#include "consensus/objections.h"
#include "quorum/vote_counter.h"

namespace satphylo {

class ReferenceSeparator {
 public:
  ReferenceSeparator(const Forest& forest, bool grouped, Random& random, Poll& poll);

  // As Separator::scan. The tree is the reference on the kept taxa.
  std::optional<Tree> scan(const Mask& kept, int limit, const ConflictSink& sink, Poll& poll);

 private:
  Conflict next_conflict();

  const Forest& forest_;
  bool grouped_;
  Random& random_;
  Sample sample_;
  Objections objections_;
  VoteCounter counter_;
  Ints end_;
};

}  // namespace satphylo
