#include "consensus/scorer.h"

namespace satphylo {
namespace {

constexpr double kZonesWorthKeeping = 1e5;  // beyond those of the frequent branches
constexpr double kBytesForNode = 30;        // in a scorer, if few of the trees' clusters repeat

// The distinct splits of trees on the same taxa. The frequent ones come first, and `n_frequent`
// gets their number. The others follow tree by tree.
std::vector<TreeLeaf> splits_by_promise(const Sample& sample, int& n_frequent, Poll& poll) {
  DistinctSplits splits(sample, poll);
  auto is_rare = [&](int split) { return splits.weights[split] < sample.least_for; };
  std::vector<TreeLeaf> ordered;
  n_frequent = 0;
  for (int split : order_by(splits.first.size(), is_rare))
    ordered.push_back(splits.first[split]), n_frequent += !is_rare(split);
  return ordered;
}

}  // namespace

Scorers::Scorers(const Objective& objective, double memory, Poll& poll) : objective_(objective) {
  const Sample& sample = objective.sample;
  double each = kBytesForNode * sample.n_nodes + 1;
  ZoneFinder finder(sample);
  auto add = [&](Ints red) {
    poll();
    StoredZones::Candidate candidate{std::move(red), {}, {}};
    finder.for_each_zone(candidate.red, [&](int tree, Zone) {
      candidate.trees.push_back(tree);
      candidate.cells.insert(candidate.cells.end(), finder.cells.begin(), finder.cells.end());
    });
    candidate.cells.shrink_to_fit();
    memory -= 4.0 * (candidate.red.size() + 2 * candidate.trees.size() + candidate.cells.size());
    zones_.candidates.push_back(std::move(candidate));
  };
  if (sample.has_silent && sample.has_reference()) {
    Ints end = subtree_ends(sample.reference);
    for (int v = 1; v < end.size() && each <= memory; ++v)
      if (!sample.reference.is_leaf(v)) add(smaller_side(sample.reference, end, v));
  } else if (sample.has_silent) {
    int n_frequent;
    auto splits = splits_by_promise(sample, n_frequent, poll);
    double n_rare = std::max<double>(sample.n_taxa, kZonesWorthKeeping / (sample.trees.size() + 1));
    for (auto [i, v] : splits)
      if (zones_.candidates.size() < n_frequent + n_rare && 2 * each <= memory)
        add(smaller_side(sample.trees[i], sample.trees[i].end, v));
    is_exact = zones_.candidates.size() == splits.size();
  }
  if (each > memory) throw Declined("the trees' branches do not fit in the memory");
  most_at_once = std::min(memory / each, 256.0);
}

std::unique_ptr<Scorer> Scorers::make() const {
  return objective_.sample.has_silent ? make_vote_scorer(objective_, zones_)
                                      : make_split_scorer(objective_);
}

}  // namespace satphylo
