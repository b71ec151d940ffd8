#include "bounds/subproblems.h"

#include "mast_dp/pair_mast.h"

namespace satphylo {
namespace {

constexpr std::size_t kMostShares = 400'000;
constexpr double kPairBytes = 1e8;
constexpr int kMostTreesInTriples = 200, kMostTriples = 500, kLeastOverlap = 3;
// Cells, of about 15 ns each: for all the triples under one rooting, and for an unrooted triple
// that is always solved exactly.
constexpr double kMostCells = 1e8, kFewCells = 1e5;

Ints largest_first(const Forest& forest) {
  return order_by(forest.size(), [&](int i) { return -forest.trees[i].size(); });
}

Ints held_of(const Tree& tree, const Mask& held) {
  Ints taxa;
  for (int taxon : tree.taxon)
    if (taxon >= 0 && held[taxon]) taxa.push_back(taxon);
  std::ranges::sort(taxa);
  return taxa;
}

}  // namespace

Subproblem::Subproblem(Ints trees, Ints taxa, Forest cut)
    : trees(std::move(trees)), taxa(std::move(taxa)), cut_(std::move(cut)) {
  std::ranges::sort(this->trees);
  if (cut_.size() == 3)
    three_.emplace(cut_);
  else
    cells_ = pair_cells(cut_.trees[0], cut_.trees[1], cut_.rooted) + 200;
}

bool Subproblem::is_exact(bool exactly) const {
  return exactly || !three_ || cut_.rooted || three_->cells(true) <= kFewCells;
}

Ints Subproblem::solve(const Weights& weights, bool exactly, Poll& poll) {
  Ints kept;
  if (three_) {
    kept = three_->solve(weights, is_exact(exactly), poll);
  } else {
    Forest two = restrict_to(cut_, positive(weights));
    kept = mast_of_pair(two.trees[0], two.trees[1], two.rooted, weights, kPairBytes, poll);
  }
  std::ranges::sort(kept);
  return kept;
}

std::vector<Subproblem> find_pairs(const Forest& forest, Poll& poll) {
  std::vector<Subproblem> pairs;
  Ints order = largest_first(forest);
  std::size_t n_shares = 0;
  for (int i = 0; i < forest.size() && n_shares < kMostShares; ++i) {
    Mask held = taxon_mask(forest.trees[order[i]], forest.n_taxa);
    for (int j = 0; j < i && n_shares < kMostShares; ++j) {
      poll();
      Ints trees{order[j], order[i]}, taxa = held_of(forest.trees[order[j]], held);
      if (taxa.size() < forest.conflict_size()) continue;
      Forest two = renumber(select_trees(forest, trees), taxa);
      if (distinct_trees(two, poll).size() < 2 || !(forest.agree || all_binary(two))) continue;
      n_shares += taxa.size();
      pairs.emplace_back(trees, std::move(taxa), std::move(two));
    }
  }
  return pairs;
}

std::vector<Subproblem> find_triples(const Forest& forest, double memory, Poll& poll) {
  Ints order = largest_first(forest);
  int k = std::min(forest.size(), kMostTreesInTriples);
  std::vector<Ints> overlap(k);
  std::vector<std::pair<int, Ints>> ranked;
  for (int i = 0; i < k; ++i) {
    Mask held = taxon_mask(forest.trees[order[i]], forest.n_taxa);
    for (int j = 0; j < i; ++j) {
      poll();
      overlap[i].push_back(held_of(forest.trees[order[j]], held).size());
      for (int h = 0; h < j; ++h) {
        int least = std::min({overlap[i][j], overlap[i][h], overlap[j][h]});
        if (least >= kLeastOverlap) ranked.push_back({-least, {order[h], order[j], order[i]}});
      }
    }
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min<std::size_t>(ranked.size(), kMostTriples));
  std::vector<Subproblem> triples;
  double cells = 0;
  for (const auto& [_, trees] : ranked) {
    poll();
    Forest three = select_trees(forest, trees);
    Ints held = occurrences(three), taxa = range(forest.n_taxa);
    std::erase_if(taxa, [&](int taxon) { return held[taxon] < 2; });
    if (!all_binary(three = renumber(three, taxa))) continue;
    Subproblem subproblem(trees, std::move(taxa), std::move(three));
    if (subproblem.bytes() > memory || cells + subproblem.cells(false) > kMostCells) continue;
    cells += subproblem.cells(false);
    triples.push_back(std::move(subproblem));
  }
  return triples;
}

}  // namespace satphylo
