#include "consensus/zones.h"

namespace satphylo {

void ZoneFinder::sort_leaves(const Ints& red) {
  for (int index : holders_) red_leaves_[index].clear();
  holders_.clear();
  for (int taxon : red)
    for (auto [index, node] : sample_.leaves[taxon]) {
      if (red_leaves_[index].empty()) holders_.push_back(index);
      red_leaves_[index].push_back(node);
    }
}

bool ZoneFinder::find(const SampleTree& tree, Ints& red) {
  int n_red = red.size(), n_blue = tree.n_leaves[0] - n_red;
  if (n_red < 2 || n_blue < 2) return false;
  auto [leftmost, rightmost] = std::ranges::minmax(red);
  int top = leftmost;
  while (tree.end[top] <= rightmost) top = tree.parent[top];
  if (tree.n_leaves[top] == n_red) {
    cells = {1, 0, 2 * top, 2 * top + 1};
    return true;
  }
  std::ranges::sort(red);
  auto first_red = [&](int node) -> int {
    return std::ranges::lower_bound(red, node) - red.begin();
  };
  bool is_red_outside = !top;
  // If the red taxa lie around the root, go down to the common ancestor of the blue ones.
  for (int v = 1; is_red_outside && v < tree.end[top];)
    if (tree.n_leaves[v] - first_red(tree.end[v]) + first_red(v) == n_blue)
      top = v++;
    else
      v = tree.end[v];

  cells = {0, 0, 2 * top + is_red_outside};
  mixed_.clear();
  for (int v = top, next = first_red(top); v < tree.end[top];) {
    int last = next + tree.n_leaves[v] - 1;
    bool is_red = last < n_red && red[last] < tree.end[v];
    if (!is_red && next < n_red && red[next] < tree.end[v]) {
      open_.push_back(mixed_.size());
      mixed_.insert(mixed_.end(), {v++, cells[0], 0});
      continue;
    }
    cells.push_back(2 * v + is_red);
    ++cells[0];
    if (is_red) next = last + 1;
    for (v = tree.end[v]; !open_.empty() && tree.end[mixed_[open_.back()]] == v;)
      mixed_[take_last(open_) + 2] = cells[0];
  }
  cells[1] = mixed_.size() / 3;
  cells.insert(cells.end(), mixed_.begin(), mixed_.end());
  return true;
}

std::pair<Weight, Weight> ZoneFinder::count_votes(const Ints& red, const Ints& kept) {
  Weight in_favour = 0, against = 0;
  for_each_zone(red, [&](int index, Zone zone) {
    const SampleTree& tree = sample_.trees[index];
    Vote vote = zone.vote(kept.data() + tree.offset, sums);
    if (vote == Vote::kFor) in_favour += tree.weight;
    if (is_against(vote, sample_.agree)) against += tree.weight;
  });
  return {in_favour, against};
}

}  // namespace satphylo
