#include "stability/edge_votes.h"

namespace satphylo {

void EdgeVotes::add(const Ints& runs, Weight weight) {
  total += weight;
  if (runs != latest_) flush(), latest_ = runs;
  of_latest_ += weight;
}

void EdgeVotes::flush() {
  Weight trees = std::exchange(of_latest_, 0);
  int n_edges = 0;
  for (int i = 0; i < latest_.size(); i += 2) n_edges += latest_[i + 1] - latest_[i];
  for (int i = 0; i < latest_.size(); ++i) {
    Weight change = i % 2 ? -trees : trees;
    changes_.push_back({latest_[i], change, double(change) / n_edges});
  }
  if (changes_.size() > 2 * n_compact_ + 32) compact();
}

void EdgeVotes::compact() {
  std::ranges::sort(changes_, {}, &Change::edge);
  n_compact_ = 0;
  for (Change change : changes_) {
    if (Change* last = n_compact_ ? &changes_[n_compact_ - 1] : nullptr;
        last && last->edge == change.edge)
      last->trees += change.trees, last->share += change.share;
    else
      changes_[n_compact_++] = change;
  }
  changes_.resize(n_compact_);
}

std::pair<int, Weight> EdgeVotes::best() {
  flush(), compact();
  std::pair<int, Weight> best{-1, 0};
  Weight trees = 0;
  for (const Change& change : changes_)
    if ((trees += change.trees) > best.second) best = {change.edge, trees};
  return best;
}

Weight EdgeVotes::allowing(int edge) {
  flush();
  Weight trees = 0;
  for (const Change& change : changes_) trees += change.edge <= edge ? change.trees : 0;
  return trees;
}

EdgeVotes::Shares EdgeVotes::shares() {
  flush(), compact();
  Shares found;
  Change sum{};
  for (const Change& change : changes_) {
    for (int edge = sum.edge; sum.trees && edge < change.edge; ++edge)
      found.emplace_back(edge, sum.share);
    sum = {change.edge, sum.trees + change.trees, sum.share + change.share};
  }
  return found;
}

}  // namespace satphylo
