// A trial moves a taxon's weight from the centre towards the subproblems whose mixtures keep less
// of it than the others do. The best mixtures maximise a concave function, whose slope is the
// trial.
#include "bounds/weight_shares.h"

namespace satphylo {
namespace {
// How far a trial may go, in even shares of a taxon. From 1.5 to 4 suits the rows in docs/speed.md.
constexpr double kStepLength = 2.5;
constexpr int kLongestIdle = 12, kStepsInPass = 3;

}  // namespace

WeightShares::WeightShares(const Weights& weights, std::vector<Start> starts)
    : n_parts_(weights.size()), mean_kept_(weights.size()), reach_(weights.size()) {
  Reals sum(weights.size());
  for (const auto& [taxa, shares] : starts)
    for (int i = 0; i < taxa.size(); ++i) ++n_parts_[taxa[i]], sum[taxa[i]] += shares[i];
  for (auto& [taxa, shares] : starts) {
    for (int i = 0; i < taxa.size(); ++i) {
      int taxon = taxa[i];
      double even = weights[taxon] / n_parts_[taxon];
      reach_[taxon] = kStepLength * even;
      shares[i] = sum[taxon] > 0 ? weights[taxon] * shares[i] / sum[taxon] : even;
    }
    Reals kept(taxa.size());
    parts_.push_back({std::move(taxa), std::move(shares), std::move(kept), {}});
  }
}

WeightShares::Reals WeightShares::trial(int index) const {
  const Part& part = parts_[index];
  Reals shares = part.centre;
  for (int i = 0; i < shares.size(); ++i)
    shares[i] -= reach_[part.taxa[i]] * (part.kept[i] - mean_kept_[part.taxa[i]]);
  return shares;
}

double WeightShares::value_of(const Answer& answer, const Reals& shares) {
  double sum = 0;
  for (int place : answer.places) sum += std::max(shares[place], 0.0);
  return sum;
}

double WeightShares::best_value(const Part& part, const Reals& shares) {
  double best = 0;
  for (const Answer& answer : part.answers) best = std::max(best, value_of(answer, shares));
  return best;
}

void WeightShares::mix_in(Part& part, int place, double change) {
  part.kept[place] += change;
  mean_kept_[part.taxa[place]] += change / n_parts_[part.taxa[place]];
}

void WeightShares::add_answer(int index, Ints places) {
  auto& answers = parts_[index].answers;
  if (std::ranges::find(answers, places, &Answer::places) == answers.end())
    answers.push_back({std::move(places)});
}

double WeightShares::value_at_centre() const {
  double sum = 0;
  for (const Part& part : parts_) sum += best_value(part, part.centre);
  return sum;
}

void WeightShares::judge_trial() {
  double sum = 0;
  for (int i = 0; i < parts_.size(); ++i) sum += best_value(parts_[i], trial(i));
  if (sum > value_at_centre()) return;
  for (int i = 0; i < parts_.size(); ++i) parts_[i].centre = trial(i);
}

// An answer is worth more without the taxa whose shares are below 0.
void WeightShares::add_best_subset(int index) {
  Reals shares = trial(index);
  auto value = [&](const Answer& answer) { return value_of(answer, shares); };
  Ints places = std::ranges::max_element(parts_[index].answers, {}, value)->places;
  if (std::erase_if(places, [&](int place) { return shares[place] < 0; }))
    add_answer(index, std::move(places));
}

// A few Frank-Wolfe steps, each moving some of the mixture from its worst answer to the best.
void WeightShares::improve_mixture(int index) {
  Part& part = parts_[index];
  Reals shares = trial(index), change(shares.size());
  for (int step = 0; step < kStepsInPass; ++step) {
    Answer *best = nullptr, *worst = nullptr;
    double most = -INFINITY, least = INFINITY;
    for (Answer& answer : part.answers) {
      double value = 0;
      for (int place : answer.places) value += shares[place];
      if (value > most) most = value, best = &answer;
      if (value < least && answer.amount > 0) least = value, worst = &answer;
    }
    if (most <= least) return;
    std::ranges::fill(change, 0);
    for (int place : best->places) ++change[place];
    for (int place : worst->places) --change[place];
    auto stiffness = [&](int i) { return reach_[part.taxa[i]] * (1 - 1 / n_parts_[part.taxa[i]]); };
    double curvature = 0;
    for (int i = 0; i < change.size(); ++i) curvature += change[i] ? stiffness(i) : 0;
    double amount = std::min(worst->amount, (most - least) / curvature);
    best->amount += amount, worst->amount -= amount;
    for (int i = 0; i < change.size(); ++i)
      if (change[i])
        mix_in(part, i, amount * change[i]), shares[i] -= amount * change[i] * stiffness(i);
  }
}

void WeightShares::plan_trial(int n_passes, Poll& poll) {
  for (Part& part : parts_) {
    // The first mixture is the first answer.
    if (std::ranges::none_of(part.answers, std::identity(), &Answer::amount)) {
      part.answers[0].amount = 1;
      for (int place : part.answers[0].places) mix_in(part, place, 1);
    }
  }
  for (int pass = 0; pass < n_passes; ++pass)
    for (int i = 0; i < parts_.size(); ++i) {
      if (i % 64 == 0) poll();
      if (pass % 2) add_best_subset(i);
      improve_mixture(i);
    }
  for (Part& part : parts_) {
    for (Answer& answer : part.answers) answer.n_idle = answer.amount > 0 ? 0 : answer.n_idle + 1;
    std::erase_if(part.answers, [](const Answer& answer) { return answer.n_idle > kLongestIdle; });
  }
}

WeightShares::Reals WeightShares::favour() const {
  Reals favour = mean_kept_;
  for (int taxon = 0; taxon < favour.size(); ++taxon)
    favour[taxon] = n_parts_[taxon] ? std::clamp(favour[taxon], 0.0, 1.0) : 1;
  return favour;
}

}  // namespace satphylo
