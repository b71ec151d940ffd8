// Scores many sets of taxa that differ only within a region of a few free taxa.
#pragma once

#include "consensus/objective.h"
#include "consensus/zones.h"

namespace satphylo {

constexpr int kMostFree = 63;
constexpr Word kAlways = Word{1} << kMostFree;  // a bit that the scorers add to every set

class Scorer {
 public:
  virtual ~Scorer() = default;

  // From now on the taxa outside `free` stay as they are in `kept`, and at least one is kept.
  virtual void focus(const Mask& kept, const Ints& free, Poll& poll) = 0;
  // The score if just the free taxa with these bits are kept.
  virtual Weight score(Word bits) = 0;
  // Makes the latest set the one from which the next ones differ little.
  virtual void accept() {}

  std::int64_t spent = 0;  // in steps of a few nanoseconds
};

// The zones of some candidate branches.
struct StoredZones {
  struct Candidate {
    Ints red;
    Ints trees, cells;  // The zones are in the order of the trees.
  };
  std::vector<Candidate> candidates;
};

// Makes a scorer for each thread, and holds what they share.
class Scorers {
 public:
  // Throws Declined unless one scorer fits in `memory` bytes.
  Scorers(const Objective& objective, double memory, Poll& poll);

  std::unique_ptr<Scorer> make() const;
  int most_at_once;  // that fit in the memory
  // Without a reference, and with silent trees, a large sample's rarer branches are left out. A
  // score may then be too low.
  bool is_exact = true;

 private:
  const Objective& objective_;
  StoredZones zones_;
};

// If no tree can be silent, a branch's support is the weight of the trees that have its split.
std::unique_ptr<Scorer> make_split_scorer(const Objective& objective);
std::unique_ptr<Scorer> make_vote_scorer(const Objective& objective, const StoredZones& zones);

}  // namespace satphylo
