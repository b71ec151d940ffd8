#include "bindings/bindings.h"

// The misses of each taxon become a dict.
#include <nanobind/stl/map.h>

#include "quorum/vote_counter.h"
#include "stability/attachments.h"
#include "stability/stability.h"

namespace satphylo {
namespace {

// On few taxa the trees are small, and many of them become one.
VoteCounter counter_on(const Ints& taxa, const Forest& forest, Poll& poll) {
  if (2 * taxa.size() > forest.n_taxa) return VoteCounter(forest, poll);
  return VoteCounter(restrict_to(forest, mask_of(taxa, forest.n_taxa)), poll);
}

std::tuple<Weights, Weights, Weights> count_votes(const Tree& answer, const Forest& forest) {
  check_tree(answer, forest);
  Poll poll(heed_signals);
  VoteCounter counter = counter_on(leaf_taxa(answer), forest, poll);
  auto [in_favour, against, against_polytomy] = counter.votes(counter.from_answer(answer), poll);
  for (Weights* counts : {&in_favour, &against, &against_polytomy}) counts->resize(answer.size());
  return {in_favour, against, against_polytomy};
}

// The answer without the branches that no tree is for, as far as it still passes.
Tree drop_unsupported_branches(Tree answer, const Forest& forest) {
  check_tree(answer, forest);
  Poll poll(heed_signals);
  VoteCounter counter = counter_on(leaf_taxa(answer), forest, poll);
  Weights in_favour = counter.votes(counter.from_answer(answer), poll).in_favour;
  std::vector<Ints> todo(1);
  for (int v = 1; v < answer.size(); ++v)
    if (!answer.is_leaf(v) && !in_favour[v]) todo[0].push_back(v);
  Mask dropped(answer.size());
  while (!todo.empty() && !todo.back().empty()) {
    Ints nodes = std::move(todo.back());
    todo.pop_back();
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

// The trees that object to the answer once the taxon has joined it at its least opposed place, at
// the branches and polytomies that then fail.
Ints objecting_trees(const Tree& answer, int taxon, const Forest& forest) {
  check_tree(answer, forest);
  require(taxon >= 0 && taxon < forest.n_taxa && find_leaf(answer, taxon) < 0, "not a new taxon");
  Poll poll(heed_signals);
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

// For each of `taxa`: the weight of the trees that have a vote, and the nodes above which they
// attach it, each with its part of their votes.
auto attachments(const Tree& answer, const Forest& forest, const Ints& taxa, int threads) {
  check_tree(answer, forest);
  require(answer.size() && threads > 0, "there must be a tree and a thread");
  int n_taxa = forest.n_taxa;
  Mask wanted = checked_mask(taxa, n_taxa);
  wanted.push_back(0);
  Tree backbone = forest.rooted ? attach_at_root(answer, n_taxa) : answer;
  Poll poll(heed_signals);
  WeightedTrees inputs = distinct_weighted_trees(forest, poll);
  Mask references = mask_of(leaf_taxa(backbone), n_taxa + 1);
  auto votes = vote_on_edges(backbone, {inputs, references, wanted, threads}, poll);
  std::vector<std::pair<Weight, std::vector<std::pair<int, double>>>> found;
  for (int taxon : taxa) {
    found.emplace_back(votes[taxon].total, votes[taxon].shares());
    // The edge to the root's own leaf is the one above the answer's root.
    for (auto& [node, _] : found.back().second) node %= answer.size();
  }
  return found;
}

auto stability(const Forest& forest, double quorum, int threads, Stop stop,
               const Forest* collapsed) {
  require(quorum > 0 && threads > 0, "there must be a quorum and a thread");
  for (const Forest* own : {&forest, collapsed ? collapsed : &forest}) {
    require(own->n_taxa == forest.n_taxa && own->rooted == forest.rooted, "the forests differ");
    require(!std::ranges::count(own->tree_weights, 0), "a tree has no weight");
  }
  Poll poll(stop);
  return find_stability(forest, collapsed, quorum, threads, poll);
}

}  // namespace

void bind_quorum(nb::module_& m) {
  m.def("count_votes", count_votes, NoGil());
  m.def("drop_unsupported_branches", drop_unsupported_branches, NoGil());
  m.def("attachments", attachments, NoGil());
  m.def("find_stability", stability, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        nb::arg().none() = nb::none(), NoGil());
  m.def("objecting_trees", objecting_trees, NoGil());
}

}  // namespace satphylo
