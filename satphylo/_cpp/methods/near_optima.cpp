#include "methods/near_optima.h"

#include "methods/lazy_rootings.h"

namespace satphylo {
namespace {

// For each taxon: -1 if every optimum so far holds it, 1 if none does, and otherwise 0.
class Leanings {
 public:
  Leanings(const Ints& optimum, int n_taxa) : signs_(n_taxa, 1) {
    for (int taxon : optimum) signs_[taxon] = -1;
  }

  // False if the optimum shows nothing new.
  bool see(const Ints& optimum) {
    Mask kept = mask_of(optimum, signs_.size());
    bool is_new = false;
    for (int taxon = 0; taxon < signs_.size(); ++taxon)
      if (signs_[taxon] == (kept[taxon] ? 1 : -1)) signs_[taxon] = 0, is_new = true;
    return is_new;
  }

  // Weights that are nudged by too little to change what is optimal, and the floor that an optimum
  // beats exactly if it shows something new.
  std::pair<Weights, Weight> nudged(Weights weights, Weight best) const {
    Weight scale = signs_.size() + 1;
    for (int taxon = 0; taxon < signs_.size(); ++taxon)
      weights[taxon] = weights[taxon] * scale + signs_[taxon];
    return {weights, best * scale - std::ranges::count(signs_, -1)};
  }

 private:
  Ints signs_;
};

using Gains = std::vector<std::pair<int, Ints>>;

// Only a tree in the table that bounds a rooting can matter to it. Those are left out in blocks: if
// that gains nothing, then neither does leaving out any one of them.
Gains gains_in(const RootingSearch::Turn& turn, const Weights& weights, Weight best,
               const Mask& suspects, int n_trees) {
  LazyRooting& rooting = turn.rooting;
  rooting.start(turn.root, turn.taxa, turn.likely);
  if (!rooting.solve(weights, best).empty()) throw std::invalid_argument("that is no optimum");
  Ints used = rooting.used();
  std::erase_if(used, [&](int tree) { return !suspects[tree]; });
  Gains gains;
  for (std::vector<Ints> todo{used}; !todo.empty();) {
    Ints block = std::move(todo.back());
    todo.pop_back();
    if (block.empty()) continue;
    if (block.size() < n_trees) {
      rooting.start(turn.root, turn.taxa, turn.likely, block);
      Ints kept = rooting.solve(weights, best);
      if (kept.empty()) continue;
      if (block.size() == 1) {
        gains.emplace_back(block[0], std::move(kept));
        continue;
      }
    }
    auto middle = block.begin() + block.size() / 2;
    todo.emplace_back(middle, block.end());
    todo.emplace_back(block.begin(), middle);
  }
  return gains;
}

}  // namespace

void vary_optimum(const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
                  const std::function<void(const Ints&)>& report, Poll& poll) {
  Weight best = weight_of(optimum, weights);
  Leanings leanings(optimum, forest.n_taxa);
  RootingSearch search;
  search.floor = [&] { return best - 1; };
  search.work = [&](const RootingSearch::Turn& turn) {
    turn.rooting.start(turn.root, turn.taxa, turn.likely);
    std::vector<Ints> found;
    for (Leanings own = leanings;;) {
      auto [nudged, floor] = own.nudged(weights, best);
      Ints kept = turn.rooting.solve(nudged, floor);
      if (kept.empty()) break;
      if (weight_of(kept, weights) != best) throw std::invalid_argument("that is no optimum");
      own.see(found.emplace_back(std::move(kept)));
    }
    return [&, found] {
      for (const Ints& kept : found)
        if (leanings.see(kept)) report(kept);
    };
  };
  search_rootings(forest, weights, optimum, threads, search, poll);
}

void optima_without_each(const Forest& forest, const Weights& weights, const Ints& optimum,
                         const Mask& suspects, int threads,
                         const std::function<void(int, const Ints&)>& report, Poll& poll) {
  Weight best = weight_of(optimum, weights);
  Weights without(forest.size(), best);
  RootingSearch search;
  search.floor = [&] { return best; };
  search.work = [&](const RootingSearch::Turn& turn) {
    return [&, gains = gains_in(turn, weights, best, suspects, forest.size())] {
      for (const auto& [tree, kept] : gains)
        if (Weight weight = weight_of(kept, weights); weight > without[tree])
          without[tree] = weight, report(tree, kept);
    };
  };
  search_rootings(forest, weights, optimum, threads, search, poll);
}

}  // namespace satphylo
