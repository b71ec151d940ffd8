// The conflicts found so far, with each distinct group stored once.
#pragma once

#include "checkers/conflict.h"

namespace satphylo {

// Each conflict gives a clause: the groups of which one must be removed. An answer of interest
// removes no more weight than the `slack`, so it never removes all of a heavier group. Such a group
// is left out of the clause, and only enough of it is stored to show that it is too heavy. An empty
// clause means that no answer is within the slack.
class Pool {
 public:
  explicit Pool(Weights taxon_weights);

  void add(Conflict&& conflict);
  void tighten(Weight removed) { slack_ = std::min(slack_, removed); }

  int size() const { return static_cast<int>(conflicts_.size()); }
  int n_taxa() const { return static_cast<int>(weights.size()); }
  Weight slack() const { return slack_; }
  Ints clause(int index) const;  // the groups of which one must go
  std::vector<Ints> clauses(int first) const;
  Conflict conflict(int index) const;

  // The conflicts from `first` on, as numbers for the pool of another process to load.
  Ints dump(int first) const;
  void load(const Ints& numbers);

  // A lower bound on the removed weight. Each conflict takes an equal share of weight from each of
  // its groups, and no taxon gives more than it has. The group that goes then pays that share.
  Weight packing_bound() const;

  const Weights weights;
  const Weight total;
  std::vector<Ints> groups;
  Weights group_weights;

 private:
  int intern(Ints&& taxa, Weight weight);

  struct Stored {
    Ints groups, trees;
  };
  std::vector<Stored> conflicts_;
  std::unordered_multimap<std::size_t, int> group_ids_;
  std::unordered_set<Ints, HashInts> distinct_clauses_;
  Weight slack_;
  std::int64_t cells_ = 0;
};

// The packing bound for some clauses. `left` holds each taxon's weight, and is used up.
Weight pack(const std::vector<Ints>& clauses, const std::vector<Ints>& groups, Weights& left);

}  // namespace satphylo
