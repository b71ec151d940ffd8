
#include "mast_dp/many_tree_mast.h"

namespace satphylo {
namespace {

// For each taxon: -1 if every optimum so far holds it, 1 if none does, and otherwise 0.
class VariedTaxa {
 public:
  VariedTaxa(const Ints& optimum, int n_taxa) : signs_(n_taxa, 1) {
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

  // Returns weights and a floor. The weights favour the taxa that no optimum has held and disfavour
  // those that all have held, by too little to change what is optimal. An optimum beats the floor
  // exactly if it differs from all the known ones in such a taxon.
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

// Divides a block of trees in two. Each half gets some of the violated trees, so that the set which
// violates them is not found again. A single violated tree becomes a half of its own.
std::array<Ints, 2> divided(Ints block, const Ints& violated) {
  std::ranges::stable_partition(block,
                                [&](int tree) { return std::ranges::count(violated, tree); });
  if (violated.size() == 1) return {violated, Ints(block.begin() + 1, block.end())};
  std::array<Ints, 2> parts;
  for (int i = 0; i < block.size(); ++i) parts[i % 2].push_back(block[i]);
  return parts;
}

// Finds each tree of a block whose removal lets more be kept. The table ignores the block so far.
// If removing the whole block gains nothing, neither does any one tree. The recursion is on at most
// half of the block.
void find_gains(LazyRooting& rooting, Ints block, const Weights& weights, Weight best,
                Gains& gains) {
  constexpr int kSample = 128;  // trees; a set that violates others only costs a needless division
  while (block.size() > 1) {
    Ints kept = rooting.solve(weights, best, {}, kSample);
    if (kept.empty()) return;
    auto [part, remaining] = divided(block, rooting.violated(kept, block));
    LazyRooting other = rooting;
    for (int tree : remaining) other.add(tree);
    find_gains(other, part, weights, best, gains);
    for (int tree : part) rooting.add(tree);
    block = std::move(remaining);
  }
  if (Ints kept = rooting.solve(weights, best); !kept.empty()) gains.emplace_back(block[0], kept);
}

// Removing a tree can matter to a root only if that tree was needed to bound the root.
Gains gains_in(const RootingSearch::Task& task, const Weights& weights, Weight best,
               const Mask& suspects, int n_trees) {
  LazyRooting& rooting = task.rooting;
  rooting.start(task.root, task.taxa, task.likely);
  if (!rooting.solve(weights, best).empty()) throw std::invalid_argument("that is no optimum");
  Ints used = rooting.used();
  std::erase_if(used, [&](int tree) { return !suspects[tree]; });
  Gains gains;
  // A table needs some tree to start from.
  for (const Ints& block : used.size() < n_trees ? std::array{used, Ints{}} : divided(used, {})) {
    if (block.empty()) continue;
    rooting.start(task.root, task.taxa, task.likely, block);
    find_gains(rooting, block, weights, best, gains);
  }
  return gains;
}

}  // namespace

void vary_optimum(const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
                  const std::function<void(const Ints&)>& report, Poll& poll) {
  Weight best = weight_of(optimum, weights);
  VariedTaxa varied(optimum, forest.n_taxa);
  RootingSearch search;
  search.floor = [&] { return best - 1; };
  search.work = [&](const RootingSearch::Task& task) {
    task.rooting.start(task.root, task.taxa, task.likely);
    std::vector<Ints> found;
    for (VariedTaxa own = varied;;) {
      auto [nudged, floor] = own.nudged(weights, best);
      Ints kept = task.rooting.solve(nudged, floor);
      if (kept.empty()) break;
      if (weight_of(kept, weights) != best) throw std::invalid_argument("that is no optimum");
      own.see(found.emplace_back(std::move(kept)));
    }
    return [&, found] {
      for (const Ints& kept : found)
        if (varied.see(kept)) report(kept);
    };
  };
  search_rootings(forest, weights, threads, search, poll);
}

void optima_without_each(const Forest& forest, const Weights& weights, const Ints& optimum,
                         const Mask& suspects, int threads,
                         const std::function<void(std::pair<int, Ints>)>& report, Poll& poll) {
  Weight best = weight_of(optimum, weights);
  Weights without(forest.size(), best);
  RootingSearch search;
  search.floor = [&] { return best; };
  search.work = [&](const RootingSearch::Task& task) {
    return [&, gains = gains_in(task, weights, best, suspects, forest.size())] {
      for (const auto& [tree, kept] : gains)
        if (Weight weight = weight_of(kept, weights); weight > without[tree])
          without[tree] = weight, report({tree, kept});
    };
  };
  search_rootings(forest, weights, threads, search, poll);
}

}  // namespace satphylo
