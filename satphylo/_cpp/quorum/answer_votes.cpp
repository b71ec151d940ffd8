#include "quorum/vote_counter.h"

namespace satphylo {
namespace {

// Restricted to few taxa, the trees are small and many of them are equal, so counting is faster.
VoteCounter counter_on(const Ints& taxa, const Forest& forest, Poll& poll) {
  if (2 * taxa.size() > forest.n_taxa) return VoteCounter(forest, poll);
  return VoteCounter(restrict_to(forest, mask_of(taxa, forest.n_taxa)), poll);
}

}  // namespace

Votes count_votes(const Tree& answer, const Forest& forest, Poll& poll) {
  VoteCounter counter = counter_on(leaf_taxa(answer), forest, poll);
  Votes votes = counter.votes(counter.from_answer(answer), poll);
  for (Weights* counts : {&votes.in_favour, &votes.against, &votes.against_polytomy})
    counts->resize(answer.size());
  return votes;
}

Tree drop_unsupported_branches(const Tree& answer, const Forest& forest, Poll& poll) {
  VoteCounter counter = counter_on(leaf_taxa(answer), forest, poll);
  Weights in_favour = counter.votes(counter.from_answer(answer), poll).in_favour;
  std::vector<Ints> todo(1);
  for (int v = 1; v < answer.size(); ++v)
    if (!answer.is_leaf(v) && !in_favour[v]) todo[0].push_back(v);
  Mask dropped(answer.size());
  while (!todo.empty() && !todo.back().empty()) {
    Ints nodes = take_last(todo);
    Mask more = dropped;
    for (int v : nodes) more[v] = 1;
    auto middle = nodes.begin() + nodes.size() / 2;
    if (counter.passes(counter.from_answer(contract(answer, more)), poll))
      dropped = std::move(more);
    else if (nodes.size() > 1)
      todo.emplace_back(nodes.begin(), middle), todo.emplace_back(middle, nodes.end());
  }
  return contract(answer, dropped);
}

Ints objecting_trees(const Tree& answer, int taxon, const Forest& forest, Poll& poll) {
  VoteCounter counter(forest, poll);
  Tree tree = counter.restricted(counter.from_answer(answer), leaf_taxa(answer));
  if (leaf_count(tree) < 3) return {};
  auto places = counter.placements(tree, taxon, true, poll);
  tree = counter.grown(tree, taxon, *std::ranges::find_if(places, &Placement::on_branch));
  Votes all = counter.votes(tree, poll);
  Ints objecting;
  for (int i = 0; i < forest.size(); ++i) {
    if (find_leaf(forest.trees[i], taxon) < 0) continue;
    Forest alone = select_trees(forest, {i});
    alone.tree_weights.clear();
    Votes own = VoteCounter(alone, poll).votes(tree, poll);
    bool objects = false;
    for (int v = 0; v < tree.size(); ++v)
      objects |= (own.against[v] && all.against[v] > forest.dissent) ||
                 (own.against_polytomy[v] && all.against_polytomy[v] > forest.dissent);
    if (objects) objecting.push_back(i);
  }
  return objecting;
}

}  // namespace satphylo
