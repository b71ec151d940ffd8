// Maximum agreement subtree of many trees on the same taxa (Bryant 1997). A rooting takes O(k n^3)
// if one tree is binary, and otherwise also a clique search at each polytomy.
//
// Trees are added lazily. A table on a few of them gives an upper bound. Trees that its answer
// violates are added until there is none, or until the bound falls to the floor.
#pragma once

#include "mast_dp/many_tree_table.h"
#include "trees/display_test.h"
#include "trees/forest.h"

namespace satphylo {

// The bytes that one thread's table takes.
double many_trees_bytes(const Forest& forest);

// Reports each kept set that weighs more than `floor` and the last report, and each upper bound.
// The reports do not depend on the number of threads.
void mast_of_many(const Forest& forest, const Weights& weights, Weight floor, int threads,
                  const std::function<void(const Ints&)>& report,
                  const std::function<void(Weight)>& bound, Poll& poll);

// Finds the best answer that holds one root taxon. The root is -1 if the trees are rooted.
class LazyRooting {
 public:
  LazyRooting(const Forest& forest, Poll& poll)
      : forest_(forest),
        fans_(!count_binary(forest)),
        poll_(poll),
        table_(forest.n_taxa, fans_, poll) {}

  // `likely` are the trees to add first. The answer need not agree with those in `ignored`.
  void start(int root, const Mask& taxa, const Ints& likely, const Ints& ignored = {});

  void add(int index);  // even if it was ignored

  // The heaviest set on which the trees agree, or nothing if it weighs no more than `floor`. Each
  // upper bound on the way goes to `bound`, if there is one. Where `n_tested` is less than the
  // number of trees, only that many are tested, and the set may violate others.
  Ints solve(const Weights& weights, Weight floor, const std::function<void(Weight)>& bound = {},
             int n_tested = std::numeric_limits<int>::max());

  // Those of the trees that a set from `solve` violates.
  Ints violated(const Ints& kept, Ints trees) const;

  const Ints& used() const { return used_; }  // the trees in the table

  static constexpr int kMostFirst = 32;
  int n_first = kMostFirst;  // likely trees that go in before the table is first filled

 private:
  enum State : std::uint8_t { kWaiting, kUsed, kIgnored };

  Tree shaped(int index, const Mask& taxa) const;
  bool add_likely();
  DisplayTest test_for(const Ints& kept) const;
  bool add_violators(const Ints& kept, int n_tested);

  const Forest& forest_;
  bool fans_;  // With no binary tree, the trees may agree on a polytomy.
  Poll& poll_;
  ManyTreeTable table_;
  int root_ = -1;
  Mask taxa_;
  std::vector<State> states_;
  Ints likely_, used_, order_;
  Random random_{0};
};

// The callbacks of search_rootings. `work` runs for a batch of roots, on any threads. It returns a
// function that takes in its findings, and those run in order on the caller's thread.
struct RootingSearch {
  using Findings = std::function<void()>;
  struct Task {
    LazyRooting& rooting;
    int root;
    // It lacks the earlier roots, whose own tasks covered every answer that holds them.
    const Mask& taxa;
    const Ints& likely;
  };

  std::function<Findings(const Task&)> work;
  // A task is skipped if all its taxa together weigh no more than this.
  std::function<Weight()> floor;
  std::function<void(Weight left)> after_batch = [](Weight) {};
};

// Takes each taxon in turn as the root. What is found does not depend on the number of threads.
void search_rootings(const Forest& forest, const Weights& weights, int threads,
                     const RootingSearch& search, Poll& poll);

// The next two functions each take one more pass of the DP over the roots.

// Reports optima until each taxon that is in some optimum but not in all has been seen both ways.
// The weights times one more than the number of taxa must fit a Weight.
void vary_optimum(const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
                  const std::function<void(const Ints&)>& report, Poll& poll);

// Reports each tree among the `suspects` whose removal lets more be kept, with the better set, and
// again whenever that set improves. There must be several trees, all binary.
void optima_without_each(const Forest& forest, const Weights& weights, const Ints& optimum,
                         const Mask& suspects, int threads,
                         const std::function<void(std::pair<int, Ints>)>& report, Poll& poll);

}  // namespace satphylo
