#include "bounds/lagrangian_bound.h"

#include "parallel.h"

namespace satphylo {
namespace {

constexpr Weight kFinestTotal = Weight{1} << 31;             // The triples' cells have 32 bits.
constexpr double kCellsForThread = 2e4, kCellsForPass = 10;  // the latter for each share
// A triple is solved exactly once in so many steps: at least the first number, and otherwise the
// second times the cost of that solve in steps.
constexpr int kLeastPeriod = 4, kPeriod = 8;
constexpr int kFewestPasses = 4, kMostPasses = 20;

// A large pair keeps a smaller share of its taxa, so it starts with more of their weight.
std::vector<WeightShares::Start> by_size(const std::vector<Subproblem>& pairs) {
  std::vector<WeightShares::Start> starts;
  for (const Subproblem& pair : pairs)
    starts.push_back({pair.taxa, WeightShares::Reals(pair.taxa.size(), pair.taxa.size())});
  return starts;
}

int place_of(int taxon, const Ints& taxa) {
  return std::ranges::lower_bound(taxa, taxon) - taxa.begin();
}

}  // namespace

PairBound::PairBound(const Forest& forest, const Weights& weights, Poll& poll)
    : forest_(forest),
      weights_(weights),
      bound_(sum_of(weights)),
      scale_(std::max<Weight>(kFinestTotal / (bound_ + 1), 1)),
      pairs_(find_pairs(forest, poll)),
      shares_(weights, by_size(pairs_)) {
  for (Subproblem& pair : pairs_) active_.push_back(&pair);
}

bool PairBound::add_triples(double memory, Poll& poll) {
  Weight total = sum_of(weights_);
  if (!triples_.empty() || total > kFinestTotal) return false;
  triples_ = find_triples(forest_, memory, poll);
  if (triples_.empty()) return false;
  std::vector<WeightShares::Start> starts;
  active_.clear();
  for (Subproblem& triple : triples_) {
    active_.push_back(&triple);
    starts.push_back({triple.taxa, WeightShares::Reals(triple.taxa.size())});
  }
  // The first triple with a pair takes over its shares, which can only lower the bound.
  for (int i = 0; i < pairs_.size(); ++i) {
    Subproblem& pair = pairs_[i];
    auto has_pair = [&](const Subproblem& own) {
      return std::ranges::includes(own.trees, pair.trees);
    };
    int successor = std::ranges::find_if(triples_, has_pair) - triples_.begin();
    if (successor == triples_.size()) {
      successor = starts.size();
      active_.push_back(&pair);
      starts.push_back({pair.taxa, WeightShares::Reals(pair.taxa.size())});
    }
    auto& [taxa, shares] = starts[successor];
    for (int place = 0; place < pair.taxa.size(); ++place)
      shares[place_of(pair.taxa[place], taxa)] += std::max(shares_.centre(i)[place], 0.0);
  }
  shares_ = WeightShares(weights_, std::move(starts));
  n_steps_ = 0;
  return true;
}

void PairBound::suggest(const Mask& kept) {
  best_suggested_ = std::max(best_suggested_, weight_of(members(kept), weights_));
  for (int i = 0; i < active_.size(); ++i) {
    Ints places = range(active_[i]->taxa.size());
    std::erase_if(places, [&](int place) { return !kept[active_[i]->taxa[place]]; });
    shares_.add_answer(i, std::move(places));
  }
}

double PairBound::cells() const {
  double sum = 0;
  for (const Subproblem* subproblem : active_) sum += subproblem->cells(false);
  return sum;
}

double PairBound::estimate() const {
  Weights unshared = weights_;
  for (const Subproblem* subproblem : active_)
    for (int taxon : subproblem->taxa) unshared[taxon] = 0;
  return std::accumulate(unshared.begin(), unshared.end(), shares_.value_at_centre());
}

// For an assertion: whether each taxon's shares and its unshared part add up to its weight or more.
bool PairBound::covers_weights(const std::vector<Solution>& solutions, Weights unshared) const {
  for (int i = 0; i < active_.size(); ++i)
    for (int place = 0; int taxon : active_[i]->taxa)
      unshared[taxon] += solutions[i].weights[place++];
  return std::ranges::equal(unshared, weights_,
                            [&](Weight sum, Weight own) { return sum >= own * scale_; });
}

// The bound is summed in whole numbers, and holds whatever the shares are.
void PairBound::evaluate(bool at_centre, double step_cells, int threads, Poll& poll) {
  std::vector<Solution> solutions(active_.size());
  Weights left = weights_;
  for (Weight& weight : left) weight *= scale_;
  for (int i = 0; i < active_.size(); ++i) {
    const Ints& taxa = active_[i]->taxa;
    WeightShares::Reals shares = at_centre ? shares_.centre(i) : shares_.trial(i);
    for (int place = 0; place < taxa.size(); ++place) {
      Weight most = weights_[taxa[place]] * scale_;
      Weight own = std::clamp<double>(std::round(shares[place] * scale_), 0, most);
      left[taxa[place]] -= solutions[i].weights.emplace_back(std::min(own, most));
      left[taxa[place]] = std::max<Weight>(left[taxa[place]], 0);
    }
  }
  assert(covers_weights(solutions, left));
  for_each_index(active_.size(), std::clamp<double>(step_cells / kCellsForThread, 1, threads), poll,
                 [&](int i) {
                   // Without some exact solves, the shares would fit only the few rootings that are
                   // tried.
                   int period =
                       std::max<int>(kLeastPeriod, kPeriod * active_[i]->cells(true) / step_cells);
                   bool exactly = at_centre || (n_steps_ + i) % period == period - 1;
                   solutions[i].kept = active_[i]->solve(solutions[i].weights, exactly, poll);
                 });
  Weight sum = sum_of(left), too_much = Weight{1} << 61;
  for (int i = 0; i < active_.size(); ++i) {
    sum = std::min(sum + weight_of(solutions[i].kept, solutions[i].weights), too_much);
    shares_.add_answer(i, solutions[i].kept);
  }
  if (!std::ranges::all_of(active_,
                           [&](Subproblem* subproblem) { return subproblem->is_exact(at_centre); }))
    return;
  bound_ = std::min(bound_, sum / scale_);
  assert(bound_ >= best_suggested_);
  if (triples_.empty() && sum < too_much && (best_of_pairs_.empty() || sum < least_by_pairs_))
    best_of_pairs_ = std::move(solutions), least_by_pairs_ = sum;
}

void PairBound::step(int threads, Poll& poll) {
  double step_cells = cells();
  evaluate(false, step_cells, threads, poll);
  ++n_steps_;
  shares_.judge_trial();
  double n_shares = 1;
  for (const Subproblem* subproblem : active_) n_shares += subproblem->taxa.size();
  shares_.plan_trial(
      std::clamp<double>(step_cells / n_shares / kCellsForPass, kFewestPasses, kMostPasses), poll);
}

void PairBound::certify(int threads, Poll& poll) { evaluate(true, cells(), threads, poll); }

// Whether the pairs' bound falls to `floor` when every pair with the taxon must keep it.
bool PairBound::rules_out(int taxon, Weight floor, Poll& poll) {
  Weight sum = least_by_pairs_;
  for (int i = 0; i < best_of_pairs_.size() && sum / scale_ > floor; ++i) {
    const Ints& taxa = pairs_[i].taxa;
    int place = place_of(taxon, taxa);
    if (place == taxa.size() || taxa[place] != taxon) continue;
    if (std::ranges::binary_search(best_of_pairs_[i].kept, place)) continue;
    poll();
    auto [weights, kept] = best_of_pairs_[i];
    Weight optimum = weight_of(kept, weights);
    weights[place] += optimum;
    Weight loss = 2 * optimum - weight_of(pairs_[i].solve(weights, true, poll), weights);
    assert(0 <= loss && loss <= optimum);
    sum -= loss;
  }
  return !best_of_pairs_.empty() && sum / scale_ <= floor;
}

void PairBound::rule_out(Weight floor, const std::function<void(int)>& report, Poll& poll) {
  for (; n_probed_ < weights_.size(); ++n_probed_)
    if (rules_out(n_probed_, floor, poll)) report(n_probed_);
  n_probed_ = 0;
}

}  // namespace satphylo
