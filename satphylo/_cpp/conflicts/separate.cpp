#include "conflicts/separate.h"

#include "checkers/grouped.h"
#include "trees/display_test.h"

namespace satphylo {
namespace {

constexpr int kPairsInScan = 3000;
constexpr int kLargeConflictsInScan = 40;

}  // namespace

Checked check_taxa(const Forest& forest, bool has_same_taxa, const Ints& taxa, Decide decide,
                   Poll& poll) {
  Random random(0);
  if (forest.dissent) {
    Forest small = renumber(forest, taxa);
    Checked checked;
    auto take = [&](Conflict&& found) {
      for (const Ints& group : found.groups) checked.conflict.taxa.push_back(taxa[group[0]]);
    };
    std::optional<Tree> by_product;
    Mask all(taxa.size(), 1);
    auto tree = small.reference.size()
                    ? ReferenceSeparator(small, false, random, poll).scan(all, 1, take, poll)
                    : QuorumSeparator(small, false, random, poll)
                          .scan(all, 1, true, take, by_product, poll);
    if (tree) checked.tree = relabel(*tree, taxa);
    return checked;
  }
  Mask kept = mask_of(taxa, forest.n_taxa);
  if (has_same_taxa) return check_same_taxa(forest, kept, poll);
  Verdict verdict = OverlapChecker(decide, random, poll).check(forest, kept, 1, true);
  if (verdict.tree) return {std::move(verdict.tree), {}};
  return {std::nullopt, verdict.conflicts[0]};
}

Separator::Separator(const Forest& forest, bool grouped, std::uint64_t seed, Decide decide,
                     Poll& poll)
    : forest_(forest),
      grouped_(grouped),
      same_taxa_(same_taxa(forest)),
      random_(seed),
      decide_(std::move(decide)),
      widener_(forest, random_),
      scratch_(forest.n_taxa) {
  if (forest.reference.size())
    on_reference_ = std::make_unique<ReferenceSeparator>(forest, grouped, random_, poll);
  else if (forest.dissent)
    quorum = std::make_unique<QuorumSeparator>(forest, grouped, random_, poll);
  else if (!same_taxa_)
    holders_ = holders_by_taxon(forest);
}

Conflict Separator::widened(const UngroupedConflict& seed) {
  return grouped_ ? widener_.widen(seed) : in_single_groups(seed.taxa, seed.trees);
}

// `first` and `second` are trees i and j on the same taxa, hung from `root` if they are unrooted.
int Separator::compare(int i, int j, const Tree& first, const Tree& second, int root, int limit,
                       const ConflictSink& sink) {
  if (first == second) return 0;
  Comparison comparison(first, second, scratch_);
  Ints nodes;
  int shared = 0;
  for (int v = 0; v < first.size(); ++v) {
    shared += comparison.fit(v) == Comparison::kShared;
    if (comparison.fit(v) >= (forest_.agree ? Comparison::kRefines : Comparison::kCrosses))
      nodes.push_back(v);
  }
  // Against a polytomy, only the other tree's clusters show the difference.
  if (nodes.empty() && forest_.agree && shared < second.size())
    return compare(j, i, second, first, root, limit, sink);
  random_.shuffle(nodes);
  if (nodes.size() > limit) nodes.resize(limit);
  for (int node : nodes) {
    auto [a, b, c] = comparison.triple(node, random_);
    Conflict conflict = widened({root < 0 ? Ints{a, b, c} : Ints{a, b, c, root}, {i, j}});
    assert(grouped_ || two_trees_differ(forest_, conflict));  // The widener checks its own.
    sink(std::move(conflict));
  }
  return nodes.size();
}

std::optional<Tree> Separator::scan_same_taxa(const Mask& kept, int limit, const ConflictSink& sink,
                                              Poll& poll) {
  if (!forest_.size()) return Tree{};
  Ints order = range(forest_.size());
  random_.shuffle(order);
  Tree start = restrict_to(forest_.trees[order[0]], kept);
  Ints taxa = leaf_taxa(start);
  if (taxa.size() < forest_.conflict_size()) return forest_.rooted ? start : unroot(start);
  int root = forest_.rooted ? -1 : taxa[random_.below(taxa.size())], found = 0;
  int each = std::max(limit / std::min(forest_.size(), 8), 1);
  Tree previous = root < 0 ? start : hang_from(start, root);
  ConflictSink polled = [&](Conflict&& conflict) {
    poll();
    sink(std::move(conflict));
  };
  DisplayTest equals_start(start, forest_.n_taxa, forest_.rooted, true);
  for (int at = 1, before = 0; at < order.size() && found < limit; ++at) {
    poll();
    if (equals_start.passes(forest_.trees[order[at]])) continue;
    Tree tree = restrict_to(forest_.trees[order[at]], kept);
    if (root >= 0) tree = hang_from(tree, root);
    found +=
        compare(order[at], order[std::exchange(before, at)], tree, previous, root, each, polled);
    previous = std::move(tree);
  }
  if (found) return std::nullopt;
  if (forest_.agree) return forest_.rooted ? start : unroot(start);
  // Compatibility is not transitive, so neighbours in the order do not settle it.
  Checked checked = check_same_taxa(forest_, kept, poll);
  if (!checked.tree) sink(widened(checked.conflict));
  return checked.tree;
}

int Separator::scan_pairs(const Mask& kept, int limit, const ConflictSink& sink, Poll& poll) {
  int k = forest_.size(), found = 0;
  std::vector<Tree> trees(k);
  auto restricted = [&](int i) -> const Tree& {
    if (!trees[i].size()) trees[i] = restrict_to(forest_.trees[i], kept);
    return trees[i];
  };
  std::vector<std::pair<int, int>> pairs;
  if (std::int64_t{k} * (k - 1) / 2 <= kPairsInScan) {
    for (int i = 0; i < k; ++i)
      for (int j = 0; j < i; ++j) pairs.emplace_back(i, j);
  } else {
    for (int draw = 0; draw < kPairsInScan + k; ++draw) {
      const Ints& holders = holders_[random_.below(forest_.n_taxa)];
      if (holders.size() < 2) continue;
      int i = holders[random_.below(holders.size())], j = holders[random_.below(holders.size())];
      if (i != j) pairs.emplace_back(i, j);
    }
  }
  random_.shuffle(pairs);
  int each = std::max(limit / std::min<int>(pairs.size() + 1, 8), 1);
  Mask shared(forest_.n_taxa);
  for (auto [i, j] : pairs) {
    if (found >= limit) break;
    poll();
    if (random_.below(2)) std::swap(i, j);
    Ints taxa = leaf_taxa(restricted(j));
    for (int taxon : taxa) shared[taxon] = 1;
    Tree first = restrict_to(restricted(i), shared);
    for (int taxon : taxa) shared[taxon] = 0;
    taxa = leaf_taxa(first);
    if (taxa.size() < forest_.conflict_size()) continue;
    for (int taxon : taxa) shared[taxon] = 1;
    Tree second = restrict_to(restricted(j), shared);
    for (int taxon : taxa) shared[taxon] = 0;
    int root = forest_.rooted ? -1 : taxa[random_.below(taxa.size())];
    if (root >= 0) first = hang_from(first, root), second = hang_from(second, root);
    found += compare(i, j, first, second, root, each, sink);
  }
  return found;
}

std::optional<Tree> Separator::scan_all_trees(Mask kept, int limit, const ConflictSink& sink,
                                              Poll& poll) {
  OverlapChecker checker(decide_, random_, poll);
  bool only_hard = false;
  for (int found = 0; found < limit;) {
    Verdict verdict = checker.check(forest_, kept, limit - found, false, latest_);
    if (verdict.tree && !forest_.rooted) latest_ = *verdict.tree;
    if (verdict.tree && !found) return std::move(verdict.tree);
    if ((by_product = std::move(verdict.tree))) break;
    // Conflicts that need a search for rootings are sought only if there is no other conflict.
    if (verdict.was_hard && !std::exchange(only_hard, true) && found) break;
    for (const UngroupedConflict& seed : verdict.conflicts) {
      // Drop the conflict's smallest group, so that the next check finds a different conflict.
      Conflict conflict = widened(seed);
      for (int taxon : *std::ranges::min_element(conflict.groups, {}, &Ints::size)) kept[taxon] = 0;
      sink(std::move(conflict));
      ++found;
    }
  }
  return std::nullopt;
}

std::optional<Tree> Separator::scan(const Mask& kept, int limit, const ConflictSink& sink,
                                    Poll& poll, bool thorough) {
  limit = std::max(limit, 1);
  by_product.reset();
  if (on_reference_) return on_reference_->scan(kept, limit, sink, poll);
  if (quorum) return quorum->scan(kept, limit, thorough, sink, by_product, poll);
  if (same_taxa_) return scan_same_taxa(kept, limit, sink, poll);
  if (scan_pairs(kept, limit, sink, poll)) return std::nullopt;
  return scan_all_trees(kept, std::min(limit, kLargeConflictsInScan), sink, poll);
}

}  // namespace satphylo
