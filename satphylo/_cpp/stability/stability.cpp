#include "stability/stability.h"

#include "stability/backbone.h"

namespace satphylo {
namespace {

// On a bootstrap set of 150 taxa, single backbones gave from 11 to 25 rogues, by their starts.
constexpr int kMostBackbones = 5;

using Scores = std::vector<Misses>;  // by taxon

// The mean miss is infinite with no vote, so that a backbone that places the taxon comes first.
double mean_of(const Misses& misses) {
  double sum = 0, total = 0;
  for (auto [distance, weight] : misses) sum += double(distance) * weight, total += weight;
  return total ? sum / total : INFINITY;
}

Scores score(const Tree& backbone, const WeightedTrees& inputs, const WeightedTrees& sample,
             int n_taxa, int threads, Poll& poll) {
  Voting voting{inputs, taxon_mask(backbone, n_taxa + 1), Mask(n_taxa, 1), threads};
  voting.wanted.push_back(0);
  Ints homes;
  for (EdgeVotes& own_votes : vote_on_edges(backbone, voting, poll))
    homes.push_back(std::max(own_votes.best().first, 1));
  Scores scores = count_misses(backbone, voting, homes, sample.trees, poll);
  scores.pop_back();
  return scores;
}

bool have_same_rogues(const Scores& one, const Scores& other, double quorum) {
  auto is_rogue = [&](const Misses& misses) { return mean_of(misses) > 2 * (1 - quorum); };
  return std::ranges::equal(one, other, {}, is_rogue, is_rogue);
}

Scores medians(const std::vector<Scores>& all) {
  Scores found(all[0].size());
  for (int taxon = 0; taxon < found.size(); ++taxon) {
    Ints order = range(all.size());
    std::erase_if(order, [&](int i) { return all[i][taxon].empty(); });
    std::ranges::stable_sort(order, {}, [&](int i) { return mean_of(all[i][taxon]); });
    if (!order.empty()) found[taxon] = all[order[(order.size() - 1) / 2]][taxon];
  }
  return found;
}

// One tree of each topology, with the total weight of that topology and with the root as a taxon.
// Trees with no triple or quartet are left out.
WeightedTrees distinct_weighted_trees(const Forest& forest, Poll& poll) {
  WeightedTrees inputs;
  Ints first = topology_classes(forest, poll), place(forest.size());
  for (int i = 0; i < forest.size(); ++i) {
    if (first[i] == i) {
      place[i] = inputs.trees.size();
      inputs.trees.push_back(with_root_as_taxon(forest.trees[i], forest));
      inputs.weights.push_back(0);
    }
    if (first[i] >= 0) inputs.weights[place[first[i]]] += forest.weight(i);
  }
  return inputs;
}

}  // namespace

Attachments find_attachments(const Tree& answer, const Forest& forest, const Ints& taxa,
                             int threads, Poll& poll) {
  Tree backbone = with_root_as_taxon(answer, forest);
  WeightedTrees inputs = distinct_weighted_trees(forest, poll);
  int n = forest.n_taxa + 1;
  auto votes =
      vote_on_edges(backbone, {inputs, taxon_mask(backbone, n), mask_of(taxa, n), threads}, poll);
  Attachments found;
  for (int taxon : taxa) {
    found.emplace_back(votes[taxon].total, votes[taxon].shares());
    // The edge to the root's own leaf, which is the last node, is the one above the answer's root.
    for (auto& [node, _] : found.back().second) node %= answer.size();
  }
  return found;
}

std::vector<Misses> find_stability(const Forest& forest, const Forest* collapsed, double quorum,
                                   int threads, Poll& poll) {
  int n_taxa = forest.n_taxa;
  WeightedTrees inputs = distinct_weighted_trees(forest, poll);
  if (inputs.trees.empty()) return Scores(n_taxa);
  WeightedTrees weaker = collapsed ? distinct_weighted_trees(*collapsed, poll) : WeightedTrees();
  Random random(0);
  std::vector<Scores> in_full, when_collapsed;
  for (int rank = 0; rank < std::min<int>(kMostBackbones, inputs.trees.size()); ++rank) {
    if (rank == 2 && have_same_rogues(in_full[0], in_full[1], quorum)) break;
    Random same_draws = random;
    WeightedTrees sample = draw_sample(inputs, n_taxa, random);
    Tree backbone = build_backbone(sample, rank, n_taxa, quorum, threads, poll);
    in_full.push_back(score(backbone, inputs, sample, n_taxa, threads, poll));
    if (!collapsed) continue;
    Scores scores =
        score(backbone, weaker, draw_sample(weaker, n_taxa, same_draws), n_taxa, threads, poll);
    // A tree resolves its collapsed form, so the collapsed form misses by no more.
    for (int taxon = 0; taxon < n_taxa; ++taxon)
      scores[taxon] = std::ranges::min(scores[taxon], in_full.back()[taxon], {}, mean_of);
    when_collapsed.push_back(std::move(scores));
  }
  return medians(collapsed ? when_collapsed : in_full);
}

}  // namespace satphylo
