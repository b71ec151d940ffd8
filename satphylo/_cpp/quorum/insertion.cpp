#include "quorum/insertion.h"

namespace satphylo {
namespace {

constexpr int kFewTaxa = 16;  // On so few, most trees have the topology of some other.

bool has_place(VoteCounter& counter, const Tree& tree, int taxon, Poll& poll) {
  return leaf_count(tree) < 3 || !counter.valid_placements(tree, taxon, 1, poll).empty();
}

constexpr std::int64_t kFirstAttempt = 300'000;

// A search over all insertions. It branches on a taxon that has few places and has often had none,
// so that a failure shows early.
class Backtracking {
 public:
  struct OutOfEffort {};

  Backtracking(VoteCounter& counter, Poll& poll) : counter_(counter), poll_(poll) {}

  std::optional<Tree> attempt(Ints taxa, std::int64_t effort) {
    enough_ = counter_.spent + effort;
    std::ranges::stable_sort(taxa, {}, [&](int taxon) { return -failures_[taxon]; });
    Tree tree = counter_.star({});
    auto next = taxa.begin();
    while (next != taxa.end() && leaf_count(tree) < 3) insert(counter_, tree, *next++, poll_);
    return complete(tree, Ints(next, taxa.end()));
  }

 private:
  std::optional<Tree> complete(const Tree& tree, Ints remaining) {
    if (remaining.empty()) return tree;
    if ((counter_.spent += 100 * remaining.size()) > enough_) throw OutOfEffort();
    std::vector<Placement> chosen;
    int next = -1;
    double least = 0;
    for (int i = 0; i < remaining.size() && (next < 0 || !chosen.empty()); ++i) {
      auto places = counter_.valid_placements(tree, remaining[i], 2 * tree.size(), poll_);
      double score = places.size() / (1.0 + failures_[remaining[i]]);
      if (next < 0 || score < least) next = i, least = score, chosen = std::move(places);
    }
    int taxon = remaining[next];
    remaining.erase(remaining.begin() + next);
    for (const Placement& place : chosen)
      if (auto whole = complete(counter_.grown(tree, taxon, place), remaining)) return whole;
    ++failures_[taxon];
    return std::nullopt;
  }

  VoteCounter& counter_;
  Poll& poll_;
  std::int64_t enough_ = 0;
  std::unordered_map<int, std::int64_t> failures_;
};

}  // namespace

bool insert(VoteCounter& counter, Tree& tree, int taxon, Poll& poll) {
  if (leaf_count(tree) < 3) {
    Ints taxa = counter.taxa_of(tree);
    taxa.push_back(taxon);
    tree = counter.star(taxa);
    return true;
  }
  auto places = counter.valid_placements(tree, taxon, 1, poll);
  if (!places.empty()) tree = counter.grown(tree, taxon, places[0]);
  return !places.empty();
}

Tree trimmed(VoteCounter& counter, Tree tree, Poll& poll) {
  for (;;) {
    Votes votes = counter.votes(tree, poll);
    Spans spans(tree);
    int n_leaves = spans.leaf.size();
    Mask gone(n_leaves);
    // Arm v is the leaves below node v, and arm ~v is all the other leaves.
    auto size_of = [&](int arm) {
      int node = arm < 0 ? ~arm : arm, below = spans.last[node] - spans.first[node];
      if (tree.taxon[node] == counter.root()) return n_leaves + 1;
      return arm < 0 ? n_leaves - below : below;
    };
    bool passes = true;
    for (int v = 0; v < tree.size(); ++v) {
      bool branch_fails = votes.against[v] > counter.dissent;
      if (!branch_fails && votes.against_polytomy[v] <= counter.dissent) continue;
      passes = false;
      Ints arms;
      for (int node : {v, branch_fails ? tree.parent[v] : v}) {
        if (node) arms.push_back(~node);
        for (int arm = node + 1; arm < spans.end[node]; arm = spans.end[arm]) arms.push_back(arm);
      }
      int arm = *std::ranges::min_element(arms, {}, size_of), node = arm < 0 ? ~arm : arm;
      for (int i = 0; i < n_leaves; ++i)
        gone[i] |= (spans.first[node] <= i && i < spans.last[node]) == (arm >= 0);
    }
    if (passes) return tree;
    Ints kept;
    for (int i = 0; i < n_leaves; ++i)
      if (!gone[i]) kept.push_back(tree.taxon[spans.leaf[i]]);
    tree = counter.restricted(tree, kept);
  }
}

Ints blocking_taxa(VoteCounter& counter, const Tree& tree, int taxon, Random& random, Poll& poll) {
  Ints taxa = counter.taxa_of(tree);
  random.shuffle(taxa);
  std::optional<VoteCounter> small;
  for (int chunk = taxa.size(); chunk > 1;) {
    chunk = (std::min<int>(chunk, taxa.size()) + 1) / 2;
    for (int start = 0; start < taxa.size();) {
      if (!small && taxa.size() <= kFewTaxa) {
        Ints all = taxa;
        all.push_back(taxon);
        small = counter.on(all);
      }
      Ints remaining = taxa;
      remaining.erase(remaining.begin() + start,
                      remaining.begin() + std::min<int>(start + chunk, remaining.size()));
      if (has_place(small ? *small : counter, counter.restricted(tree, remaining), taxon, poll))
        start += chunk;
      else
        taxa = std::move(remaining);
    }
  }
  if (small) counter.spent += small->spent;
  return taxa;
}

Decision decide(VoteCounter& counter, Ints taxa, std::int64_t effort, Poll& poll) {
  Backtracking search(counter, poll);
  for (std::int64_t share = kFirstAttempt; effort > 0; effort -= share, share *= 2) {
    try {
      std::optional<Tree> tree = search.attempt(taxa, std::min(share, effort));
      return {tree, !tree};
    } catch (const Backtracking::OutOfEffort&) {
      // The next attempt starts with the taxa that failed most in this one.
    }
  }
  return {};
}

Ints minimal_conflict(VoteCounter& counter, Ints taxa, std::int64_t effort, Poll& poll) {
  for (int i = taxa.size() - 1; i >= 0; --i) {
    Ints remaining = taxa;
    remaining.erase(remaining.begin() + i);
    if (decide(counter, remaining, effort, poll).refuted) taxa = std::move(remaining);
  }
  return taxa;
}

}  // namespace satphylo
