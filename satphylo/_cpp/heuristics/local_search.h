// Good answers without proof: greedy removal, and then simulated annealing over the conflicts in a
// pool, for as long as the caller's effort allows. A set that avoids the pool's conflicts is only a
// candidate until the separator finds its tree.
#pragma once

#include "conflicts/pool.h"
#include "conflicts/separate.h"

namespace satphylo {

// Receives each answer that is better than the last: its tree, which names the kept taxa.
using Report = std::function<void(const Tree&)>;

// Removes the lightest group of each conflict until the remaining taxa of `kept` have a tree.
Tree remove_greedily(Separator& separator, Pool& pool, Mask kept, Poll& poll);

class LocalSearch {
 public:
  LocalSearch(Separator& separator, Pool& pool);

  // Continues from `kept`, which may have conflicts.
  void move_to(const Mask& kept);
  // Searches for about `effort` steps, each the update of a counter, adding to the pool.
  void run(std::int64_t effort, const Report& report, Poll& poll);

 private:
  void anneal(std::int64_t effort, const Report& report, Poll& poll);
  void absorb();
  void flip(int taxon);
  void set_critical(int group, int change);
  void repair(int spared);
  void fill();
  void confirm(const Report& report, Poll& poll);

  Separator& separator_;
  Pool& pool_;
  Random& random_;
  Mask kept_;
  Weight removed_;
  std::vector<Ints> groups_of_, clauses_of_, clauses_;
  Weights kept_weight_;     // of each group
  Ints empty_, empty_xor_;  // for each clause, its groups without a kept taxon
  Ints critical_;           // for each group, the clauses in which it is the only empty one
  Ints blocked_;            // for each taxon, its critical groups
  Ints violated_, free_, flips_;
  std::int64_t steps_ = 0;
  bool was_moved_ = false;  // since the last run
};

}  // namespace satphylo
