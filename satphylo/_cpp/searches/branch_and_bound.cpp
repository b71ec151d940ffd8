#include "searches/branch_and_bound.h"

namespace satphylo {
namespace {

constexpr int kDeepest = 4000;  // of nested branchings, to stay well within a thread's stack
constexpr int kRemove = 1, kKeep = 2;

struct OutOfEffort {};

// Clauses over groups of undecided taxa.
struct Problem {
  std::vector<Ints> groups, clauses;
};

struct Removal {
  Weight weight = 0;
  Ints taxa;
  void add(const Removal& other) {
    weight += other.weight;
    taxa.insert(taxa.end(), other.taxa.begin(), other.taxa.end());
  }
};

// Whether each clause has a group with no kept taxon.
[[maybe_unused]] bool satisfies(const Problem& problem, const Mask& kept) {
  auto is_gone = [&](int g) {
    return std::ranges::none_of(problem.groups[g], [&](int t) { return kept[t]; });
  };
  return std::ranges::all_of(
      problem.clauses, [&](const Ints& clause) { return std::ranges::any_of(clause, is_gone); });
}

class Search {
 public:
  Search(const Weights& weights, std::int64_t effort, Poll& poll)
      : weights_(weights),
        effort_(effort),
        poll_(poll),
        choice_(weights.size()),
        left_(weights.size()),
        owner_(weights.size(), -1),
        score_(weights.size()) {}

  // The lightest removal within the budget, once `taxon` (if any) is decided as `choice` says.
  std::optional<Removal> solve(const Problem& given, int taxon, int choice, Weight budget,
                               int depth) {
    poll_();
    if (depth > kDeepest) throw OutOfEffort();
    Removal removal;
    if (choice == kRemove) removal = {weights_[taxon], {taxon}};
    auto problem = propagate(given, taxon, choice, budget, removal);
    if (!problem) return std::nullopt;
    std::vector<Problem> parts = components(*problem);
    problem.reset();
    Weights bounds;
    Weight owed = 0;
    for (const Problem& part : parts) owed += bounds.emplace_back(lower_bound(part));
    for (int i = 0; i < parts.size(); ++i) {
      if (removal.weight + owed > budget) return std::nullopt;
      owed -= bounds[i];
      auto best = branch(parts[i], bounds[i], budget - removal.weight - owed, depth);
      if (!best) return std::nullopt;
      assert(best->weight >= bounds[i]);
      removal.add(*best);
    }
    return removal;
  }

 private:
  std::optional<Removal> branch(const Problem& problem, Weight bound, Weight budget, int depth) {
    int taxon = busiest_taxon(problem);
    auto best = solve(problem, taxon, kRemove, budget, depth + 1);
    if (best) budget = best->weight - 1;
    if (budget < bound) return best;
    auto other = solve(problem, taxon, kKeep, budget, depth + 1);
    return other ? other : best;
  }

  // Applies the choice, and then removes each group that is the only one left to satisfy a clause.
  // A group cannot be removed if it has a kept taxon, or weighs more than the budget has left.
  std::optional<Problem> propagate(const Problem& given, int taxon, int choice, Weight budget,
                                   Removal& removal) {
    constexpr Weight kClosed = std::numeric_limits<Weight>::max();
    if (choice) choice_[taxon] = choice;
    Weights weight(given.groups.size());
    Ints open = range(given.clauses.size());
    bool possible = true;
    for (bool changed = true; changed && possible;) {
      changed = false;
      for (int g = 0; g < weight.size(); ++g) {
        if (weight[g] == kClosed) continue;
        weight[g] = 0;
        for (int t : given.groups[g]) {
          if (choice_[t] == kKeep) weight[g] = kClosed;
          if (!choice_[t] && weight[g] != kClosed) weight[g] += weights_[t];
        }
        effort_ -= given.groups[g].size();
        if (weight[g] > budget - removal.weight) weight[g] = kClosed;
      }
      effort_ -= 20 * open.size() + 100;
      std::erase_if(open, [&](int c) {
        int ways = 0, last = -1;
        for (int g : given.clauses[c]) {
          if (!weight[g]) return true;
          if (weight[g] != kClosed) ++ways, last = g;
        }
        possible &= ways > 0;
        if (ways != 1) return false;
        for (int t : given.groups[last])
          if (!choice_[t]) choice_[t] = kRemove, removal.add({weights_[t], {t}});
        return changed = true;
      });
      possible &= removal.weight <= budget;
    }
    Problem remaining;
    if (possible) {
      remaining.groups.resize(weight.size());
      for (int c : open) {
        Ints& clause = remaining.clauses.emplace_back();
        for (int g : given.clauses[c]) {
          if (weight[g] == kClosed) continue;
          clause.push_back(g);
          if (remaining.groups[g].empty())
            for (int t : given.groups[g])
              if (!choice_[t]) remaining.groups[g].push_back(t);
        }
      }
    }
    if (choice) choice_[taxon] = 0;
    for (int t : removal.taxa) choice_[t] = 0;
    if (effort_ < 0) throw OutOfEffort();
    return possible ? std::optional(std::move(remaining)) : std::nullopt;
  }

  // The parts that share no taxon, smallest first.
  std::vector<Problem> components(Problem& problem) {
    int n = problem.groups.size();
    UnionFind linked(n);
    for (const Ints& clause : problem.clauses)
      for (int g : clause) linked.join(clause[0], g);
    for (int g = 0; g < n; ++g)
      for (int t : problem.groups[g])
        if (int other = std::exchange(owner_[t], g); other >= 0) linked.join(other, g);
    std::vector<Problem> parts;
    Ints part_of(n), number(n);
    for (int g = 0; g < n; ++g) {
      if (problem.groups[g].empty()) continue;
      for (int t : problem.groups[g]) owner_[t] = -1;
      part_of[g] = linked.find(g) == g ? parts.size() : part_of[linked.find(g)];
      if (part_of[g] == parts.size()) parts.emplace_back();
      number[g] = parts[part_of[g]].groups.size();
      parts[part_of[g]].groups.push_back(std::move(problem.groups[g]));
    }
    for (Ints& clause : problem.clauses) {
      Problem& part = parts[part_of[clause[0]]];
      for (int& g : clause) g = number[g];
      part.clauses.push_back(std::move(clause));
    }
    std::ranges::stable_sort(parts, {}, [](const Problem& part) { return part.clauses.size(); });
    return parts;
  }

  Weight lower_bound(const Problem& problem) {
    for (const Ints& group : problem.groups)
      for (int t : group) left_[t] = weights_[t];
    return pack(problem.clauses, problem.groups, left_);
  }

  // The taxon to branch on: the one whose removal does the most to satisfy short clauses.
  int busiest_taxon(const Problem& problem) {
    std::vector<double> demand(problem.groups.size());
    for (const Ints& clause : problem.clauses)
      for (int g : clause) demand[g] += clause.size() == 2 ? 1 : 0.25;
    int best = problem.groups[0][0];
    for (int g = 0; g < demand.size(); ++g)
      for (int t : problem.groups[g])
        if ((score_[t] += demand[g] / problem.groups[g].size()) > score_[best]) best = t;
    for (const Ints& group : problem.groups)
      for (int t : group) score_[t] = 0;
    return best;
  }

  const Weights& weights_;
  std::int64_t effort_;
  Poll& poll_;
  Mask choice_;
  Weights left_;
  Ints owner_;
  std::vector<double> score_;
};

}  // namespace

Searched branch_and_bound(const Pool& pool, Weight budget, std::int64_t effort, Poll& poll) {
  Problem problem{std::vector<Ints>(pool.groups.size()), {}};
  for (int i = 0; i < pool.size(); ++i)
    for (int g : problem.clauses.emplace_back(pool.clause(i)))
      if (problem.groups[g].empty()) problem.groups[g] = pool.groups[g];
  try {
    auto removal = Search(pool.weights, effort, poll).solve(problem, -1, 0, budget, 0);
    if (!removal) return {true, std::nullopt};
    Mask kept(pool.n_taxa(), 1);
    for (int taxon : removal->taxa) kept[taxon] = 0;
    assert(removal->weight == pool.total - weight_of(members(kept), pool.weights));
    assert(removal->weight <= budget && satisfies(problem, kept));
    return {true, kept};
  } catch (const OutOfEffort&) {
    return {false, std::nullopt};
  }
}

}  // namespace satphylo
