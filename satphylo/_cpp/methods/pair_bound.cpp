#include "methods/pair_bound.h"

#include <cmath>

#include "methods/pair_mast.h"

namespace satphylo {
namespace {

constexpr std::size_t kMostShares = 400'000;
constexpr double kTableBytes = 1e8;
constexpr double kShortestStep = 0.01;
constexpr int kPatience = 20;  // steps without gain before they are shortened

// Two trees on the taxa that they share. Their shares start at index `start`.
struct Pair {
  Forest trees;
  std::size_t start;
};

}  // namespace

class PairBound::Shares {
 public:
  Shares(const Forest& forest, const Weights& weights, Poll& poll)
      : weights_(weights), shares_of_(forest.n_taxa) {
    // If the pairs are too many, those of the largest trees say the most.
    Ints order = range(forest.size());
    std::ranges::stable_sort(order, std::greater(), [&](int i) { return forest.trees[i].size(); });
    for (int i = 0; i < forest.size() && taxon_.size() < kMostShares; ++i) {
      Mask held = mask_of(leaf_taxa(forest.trees[order[i]]), forest.n_taxa);
      for (int j = 0; j < i && taxon_.size() < kMostShares; ++j) {
        poll();
        Ints taxa;
        for (int taxon : forest.trees[order[j]].taxon)
          if (taxon >= 0 && held[taxon]) taxa.push_back(taxon);
        if (taxa.size() >= forest.conflict_size()) add_pair(forest, order[j], order[i], taxa, poll);
      }
    }
    // A large pair keeps a smaller share of its taxa, so it starts with more of their weight.
    for (const Pair& pair : pairs_) part_.resize(pair.start + pair.trees.n_taxa, pair.trees.n_taxa);
    for (const Ints& shares : shares_of_) {
      double sum = 0;
      for (int s : shares) sum += part_[s];
      for (int s : shares) part_[s] *= weights[taxon_[s]] / sum;
    }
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
    Evaluation now;
    for (const auto& [trees, start] : pairs_) {
      poll();
      Weights& own = now.weights.emplace_back(trees.n_taxa);
      for (int t = 0; t < own.size(); ++t)
        left[taxon_[start + t]] -= own[t] = std::max<Weight>(part_[start + t] * scale_, 1);
      Ints kept = mast_of(trees, own, poll);
      for (int t : kept) kept_[start + t] = 1;
      now.sum += now.optima.emplace_back(weight_of(kept, own));
    }
    for (Weight weight : left) now.sum += std::max<Weight>(weight, 0);
    Weight sum = now.sum;
    if (!best_ || sum < best_->sum) now.kept = kept_, best_ = std::move(now);
    whole = sum / scale_;
    return double(sum) / scale_;
  }

  // Whether the best bound falls to `floor` when every pair with the taxon must keep it.
  bool rules_out(int taxon, Weight floor, Poll& poll) const {
    if (!best_) return false;
    Weight sum = best_->sum;
    for (int s : shares_of_[taxon]) {
      if (best_->kept[s] || sum / scale_ <= floor) continue;
      poll();
      int index = std::ranges::upper_bound(pairs_, s, {}, &Pair::start) - pairs_.begin() - 1;
      Weights own = best_->weights[index];
      own[s - pairs_[index].start] += best_->optima[index];
      sum += weight_of(mast_of(pairs_[index].trees, own, poll), own) - 2 * best_->optima[index];
    }
    return sum / scale_ <= floor;
  }

  int n_taxa() const { return weights_.size(); }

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
  struct Evaluation {
    Weight sum = 0;
    std::vector<Weights> weights;  // in each pair
    Weights optima;
    std::vector<double> kept;
  };

  static Ints mast_of(const Forest& two, const Weights& weights, Poll& poll) {
    return mast_of_pair(two.trees[0], two.trees[1], two.rooted, weights, kTableBytes, poll);
  }

  void add_pair(const Forest& forest, int i, int j, const Ints& taxa, Poll& poll) {
    Forest two = renumber(select_trees(forest, {i, j}), taxa);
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

  Weights weights_;
  Weight scale_;
  std::optional<Evaluation> best_;
  std::vector<Pair> pairs_;
  std::vector<Ints> shares_of_;
  Ints taxon_;
  std::vector<double> part_, kept_, direction_, usually_kept_;
};

PairBound::PairBound(const Forest& forest, const Weights& weights, Poll& poll)
    : shares_(std::make_unique<Shares>(forest, weights, poll)), best_(INFINITY) {}

PairBound::~PairBound() = default;

bool PairBound::tighten(Weight floor, std::int64_t effort, const std::function<void(Weight)>& bound,
                        Poll& poll) {
  while (length_ > kShortestStep) {
    if ((effort -= shares_->cells + 1) <= 0) return false;
    Weight whole;
    double value = shares_->evaluate(whole, poll);
    bound(whole);
    if (whole <= floor) break;
    if (value < best_ - 1e-4 * (value - floor))
      best_ = value, stalled_ = 0;
    else if (++stalled_ % kPatience == 0)
      length_ *= 0.7;
    shares_->step(length_ * (value - floor));
  }
  return true;
}

void PairBound::rule_out(Weight floor, const std::function<void(int)>& report, Poll& poll) {
  for (; n_probed_ < shares_->n_taxa(); ++n_probed_)
    if (shares_->rules_out(n_probed_, floor, poll)) report(n_probed_);
  n_probed_ = 0;
}

Ints PairBound::mostly_kept() const { return shares_->mostly_kept(); }

}  // namespace satphylo
