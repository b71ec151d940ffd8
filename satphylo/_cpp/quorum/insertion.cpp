#include "quorum/insertion.h"

namespace satphylo {
namespace {

constexpr int kFewTaxa = 16;  // On so few, most trees have the topology of some other.

bool has_place(Jury& jury, const Tree& tree, int taxon, Poll& poll) {
  return leaf_count(tree) < 3 || !jury.valid_placements(tree, taxon, 1, poll).empty();
}

constexpr std::int64_t kFirstAttempt = 300'000;

// The next taxon is one that has few places and has often had none, so that a failure shows early.
class Backtracking {
 public:
  struct OutOfEffort {};

  Backtracking(Jury& jury, Poll& poll) : jury_(jury), poll_(poll) {}

  std::optional<Tree> attempt(Ints taxa, std::int64_t effort) {
    enough_ = jury_.spent + effort;
    std::ranges::stable_sort(taxa, {}, [&](int taxon) { return -failures_[taxon]; });
    Tree tree = jury_.star({});
    auto next = taxa.begin();
    while (next != taxa.end() && leaf_count(tree) < 3) insert(jury_, tree, *next++, poll_);
    return complete(tree, Ints(next, taxa.end()));
  }

 private:
  std::optional<Tree> complete(const Tree& tree, Ints rest) {
    if (rest.empty()) return tree;
    if ((jury_.spent += 100 * rest.size()) > enough_) throw OutOfEffort();
    std::vector<Placement> chosen;
    int next = -1;
    double least = 0;
    for (int i = 0; i < rest.size() && (next < 0 || !chosen.empty()); ++i) {
      auto places = jury_.valid_placements(tree, rest[i], 2 * tree.size(), poll_);
      double score = places.size() / (1.0 + failures_[rest[i]]);
      if (next < 0 || score < least) next = i, least = score, chosen = std::move(places);
    }
    int taxon = rest[next];
    rest.erase(rest.begin() + next);
    for (const Placement& place : chosen)
      if (auto whole = complete(jury_.grown(tree, taxon, place), rest)) return whole;
    ++failures_[taxon];
    return std::nullopt;
  }

  Jury& jury_;
  Poll& poll_;
  std::int64_t enough_ = 0;
  std::unordered_map<int, std::int64_t> failures_;
};

}  // namespace

bool insert(Jury& jury, Tree& tree, int taxon, Poll& poll) {
  if (leaf_count(tree) < 3) {
    Ints taxa = jury.taxa_of(tree);
    taxa.push_back(taxon);
    tree = jury.star(taxa);
    return true;
  }
  auto places = jury.valid_placements(tree, taxon, 1, poll);
  if (!places.empty()) tree = jury.grown(tree, taxon, places[0]);
  return !places.empty();
}

Tree trimmed(Jury& jury, Tree tree, Poll& poll) {
  for (;;) {
    Votes votes = jury.votes(tree, poll);
    Spans spans(tree);
    int n_leaves = spans.leaf.size();
    Mask gone(n_leaves);
    // An arm is the leaves below a node or, for the node's complement in bits, those above it.
    auto size_of = [&](int arm) {
      int node = arm < 0 ? ~arm : arm, below = spans.last[node] - spans.first[node];
      if (tree.taxon[node] == jury.root()) return n_leaves + 1;
      return arm < 0 ? n_leaves - below : below;
    };
    bool passes = true;
    for (int v = 0; v < tree.size(); ++v) {
      bool branch_fails = votes.against[v] > jury.dissent;
      if (!branch_fails && votes.against_polytomy[v] <= jury.dissent) continue;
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
    tree = jury.restricted(tree, kept);
  }
}

Ints blame(Jury& jury, const Tree& tree, int taxon, Random& random, Poll& poll) {
  Ints taxa = jury.taxa_of(tree);
  random.shuffle(taxa);
  std::optional<Jury> small;
  for (int chunk = taxa.size(); chunk > 1;) {
    chunk = (std::min<int>(chunk, taxa.size()) + 1) / 2;
    for (int start = 0; start < taxa.size();) {
      if (!small && taxa.size() <= kFewTaxa) {
        Ints all = taxa;
        all.push_back(taxon);
        small = jury.on(all);
      }
      Ints rest = taxa;
      rest.erase(rest.begin() + start, rest.begin() + std::min<int>(start + chunk, rest.size()));
      if (has_place(small ? *small : jury, jury.restricted(tree, rest), taxon, poll))
        start += chunk;
      else
        taxa = std::move(rest);
    }
  }
  if (small) jury.spent += small->spent;
  return taxa;
}

Decision decide(Jury& jury, Ints taxa, std::int64_t effort, Poll& poll) {
  Backtracking search(jury, poll);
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

Ints minimal_conflict(Jury& jury, Ints taxa, std::int64_t effort, Poll& poll) {
  for (int i = taxa.size() - 1; i >= 0; --i) {
    Ints rest = taxa;
    rest.erase(rest.begin() + i);
    if (decide(jury, rest, effort, poll).refuted) taxa = std::move(rest);
  }
  return taxa;
}

}  // namespace satphylo
