#include "methods/pair_bound.h"

#include <cmath>

#include "methods/pair_mast.h"

namespace satphylo {
namespace {

constexpr std::size_t kMostShares = 400'000;
constexpr double kTableBytes = 1e8;
constexpr int kPatience = 20;  // steps without gain before they are shortened

// Two trees on the taxa that they share. Their shares start at index `start`.
struct Pair {
  Forest trees;
  std::size_t start;
};

class Shares {
 public:
  Shares(const Forest& forest, const Weights& weights, Poll& poll)
      : weights_(weights), shares_of_(forest.n_taxa) {
    for (int i = 0; i < forest.size(); ++i)
      for (int j = 0; j < i && taxon_.size() < kMostShares; ++j)
        poll(), add_pair(forest, j, i, poll);
    part_.resize(taxon_.size());
    for (const Ints& shares : shares_of_)
      for (int s : shares) part_[s] = double(weights[taxon_[s]]) / shares.size();
    kept_ = direction_ = usually_kept_ = std::vector<double>(taxon_.size());
    // The DP takes whole numbers, so a unit of weight is cut into `scale_` parts.
    Weight total = std::accumulate(weights.begin(), weights.end(), Weight{1});
    scale_ = std::max<Weight>((Weight{1} << 31) / total, 1);
  }

  double cells = 0;  // that one evaluation fills

  // The bound. It is summed in whole numbers, and holds whatever the shares are.
  double evaluate(Weight& whole, Poll& poll) {
    Weights left = weights_;
    for (Weight& weight : left) weight *= scale_;
    std::fill(kept_.begin(), kept_.end(), 0);
    Weight sum = 0;
    for (const auto& [trees, start] : pairs_) {
      poll();
      Weights own(trees.n_taxa);
      for (int t = 0; t < own.size(); ++t)
        left[taxon_[start + t]] -= own[t] = std::max<Weight>(part_[start + t] * scale_, 1);
      for (int t :
           mast_of_pair(trees.trees[0], trees.trees[1], trees.rooted, own, kTableBytes, poll))
        sum += own[t], kept_[start + t] = 1;
    }
    for (Weight weight : left) sum += std::max<Weight>(weight, 0);
    whole = sum / scale_;
    return double(sum) / scale_;
  }

  // Moves each taxon's weight towards the pairs that dropped it, to lower the bound by `wanted`.
  void step(double wanted) {
    double norm = 0;
    for (const Ints& shares : shares_of_) {
      auto can_move = [&](int s) { return part_[s] > 0 || !kept_[s]; };
      double kept = 0, movable = 0;
      for (int s : shares) kept += can_move(s) * kept_[s], movable += can_move(s);
      for (int s : shares) {
        double slope = can_move(s) ? kept_[s] - kept / movable : 0;
        direction_[s] = 0.7 * direction_[s] + 0.3 * slope;
        usually_kept_[s] = 0.95 * usually_kept_[s] + 0.05 * kept_[s];
        norm += slope * slope;
      }
    }
    for (const Ints& shares : shares_of_) {
      for (int s : shares) part_[s] -= 2 * wanted / std::max(norm, 1.0) * direction_[s];
      if (!shares.empty()) project(shares);
    }
  }

  Ints mostly_kept() const {
    Ints taxa;
    for (int taxon = 0; taxon < shares_of_.size(); ++taxon) {
      double kept = 0;
      for (int s : shares_of_[taxon]) kept += part_[s] * (usually_kept_[s] - 0.5);
      if (kept >= 0) taxa.push_back(taxon);
    }
    return taxa;
  }

 private:
  void add_pair(const Forest& forest, int i, int j, Poll& poll) {
    Forest two = select_trees(forest, {i, j});
    Ints taxa = leaf_taxa(restrict_to(two.trees[0], mask_of(leaf_taxa(two.trees[1]), two.n_taxa)));
    two = renumber(two, taxa);
    if (distinct_trees(two, poll).size() < 2) return;
    for (const Tree& tree : two.trees)
      if (!forest.agree && !is_binary(tree, forest.rooted)) return;
    cells += pair_cells(two.trees[0], two.trees[1], two.rooted) + 200;
    pairs_.push_back({std::move(two), taxon_.size()});
    for (int taxon : taxa) shares_of_[taxon].push_back(taxon_.size()), taxon_.push_back(taxon);
  }

  // To the nearest shares that are not negative and add up to the taxon's weight.
  void project(const Ints& shares) {
    double level = -INFINITY;
    for (int before = -1, count = 0; count != before;) {
      double sum = -weights_[taxon_[shares[0]]];
      before = std::exchange(count, 0);
      for (int s : shares)
        if (part_[s] > level) sum += part_[s], ++count;
      if (count) level = std::max(level, sum / count);
    }
    double most = weights_[taxon_[shares[0]]];
    for (int s : shares) part_[s] = std::clamp(part_[s] - level, 0.0, most);
  }

  const Weights& weights_;
  Weight scale_;
  std::vector<Pair> pairs_;
  std::vector<Ints> shares_of_;
  Ints taxon_;
  std::vector<double> part_, kept_, direction_, usually_kept_;
};

}  // namespace

Ints bound_by_pairs(const Forest& forest, const Weights& weights, Weight floor, std::int64_t effort,
                    const std::function<void(Weight)>& bound, Poll& poll) {
  Shares shares(forest, weights, poll);
  double best = INFINITY, length = 1;
  for (int stalled = 0; length > 0.01 && (effort -= shares.cells + 1) > 0;) {
    Weight whole;
    double value = shares.evaluate(whole, poll);
    bound(whole);
    if (whole <= floor) break;
    if (value < best - 1e-4 * (value - floor))
      best = value, stalled = 0;
    else if (++stalled % kPatience == 0)
      length *= 0.7;
    shares.step(length * (value - floor));
  }
  return shares.mostly_kept();
}

}  // namespace satphylo
