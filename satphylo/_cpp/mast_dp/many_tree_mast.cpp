#include "mast_dp/many_tree_mast.h"

#include "mast_dp/lazy_rootings.h"

namespace satphylo {

double many_trees_bytes(const Forest& forest) {
  double n = forest.size() ? leaf_count(forest.trees[0]) : 0;
  return n * n * (16 + (has_fans(forest) ? 2 : 1) * (n / 8 + 8));
}

void mast_of_many(const Forest& forest, const Weights& weights, Weight floor, int threads,
                  const std::function<void(const Ints&)>& report,
                  const std::function<void(Weight)>& bound, Poll& poll) {
  RootingSearch search;
  search.floor = [&] { return floor; };
  search.work = [&](const RootingSearch::Task& task) {
    task.rooting.start(task.root, task.taxa, task.likely);
    Ints kept = task.rooting.solve(weights, floor, forest.rooted ? bound : nullptr);
    return [&, kept] {
      if (Weight weight = weight_of(kept, weights); !kept.empty() && weight > floor)
        floor = weight, report(kept);
    };
  };
  search.after_batch = [&](Weight left) { bound(std::max(floor, left)); };
  search_rootings(forest, weights, threads, search, poll);
  bound(floor);
}

}  // namespace satphylo
