// The depth at which two taxa part in each tree, as one row of lanes. Rows are made on demand, from
// the least depth between the two leaves, and are forgotten when they fill their share of memory.
#pragma once

#include <bit>

#include "quorum/shape_counts.h"
#include "trees/forest.h"

namespace satphylo {

template <class Lane>
class PairDepths {
 public:
  // Taxon n_taxa is the root. It is in every tree, and parts from all the others at depth 0.
  explicit PairDepths(const Forest& forest)
      : size_((forest.size() + kTreesInWord - 1) / kTreesInWord * kTreesInWord),
        rank_(forest.n_taxa + 1, Ints(forest.size(), -1)),
        rows_(forest.n_taxa + 1) {
    for (int i = 0; i < forest.size(); ++i) {
      const Tree& tree = forest.trees[i];
      Ints depth = depths(tree);
      int n = 0;
      starts_.push_back(minima_.size());
      for (int v = 0; v < tree.size(); ++v) {
        if (v && tree.is_leaf(v - 1)) minima_.push_back(depth[tree.parent[v]]);
        if (tree.is_leaf(v)) rank_[tree.taxon[v]][i] = n++;
      }
      widths_.push_back(n = std::max(n - 1, 0));
      for (int half = 1; 2 * half <= n; half *= 2)
        for (std::size_t lower = minima_.size() - n, at = 0; at < n; ++at)
          minima_.push_back(
              std::min(minima_[lower + at], minima_[lower + std::min<int>(at + half, n - 1)]));
    }
  }

  // Call this before each few rows that are needed together.
  void make_room() {
    if (bytes_ < kMostBytes) return;
    for (auto& row : rows_) row.clear(), row.shrink_to_fit();
    bytes_ = 0;
  }

  // For a < b. `spent` grows by the work done.
  const Lane* row(int a, int b, std::int64_t& spent) {
    if (rows_[b].empty()) rows_[b].resize(b), bytes_ += 8.0 * b;
    std::unique_ptr<Lane[]>& lanes = rows_[b][a];
    if (lanes) return lanes.get();
    lanes = std::make_unique<Lane[]>(size_);
    for (int i = 0; i < starts_.size(); ++i) {
      auto [first, last] = std::minmax(rank_[a][i], rank_[b][i]);
      if (first < 0) continue;
      int level = std::bit_width(unsigned(last - first)) - 1;
      const Lane* minima = &minima_[starts_[i] + std::size_t(level) * widths_[i]];
      lanes[i] = std::min(minima[first], minima[last - (1 << level)]);
    }
    bytes_ += sizeof(Lane) * size_ + 16;
    spent += size_;
    return lanes.get();
  }

 private:
  static constexpr double kMostBytes = 256 << 20;

  int size_;
  std::vector<Ints> rank_;  // by taxon, then tree: the place of its leaf, or -1
  // For each tree, a sparse table over the depths at which neighbouring leaves part.
  std::vector<Lane> minima_;
  std::vector<std::size_t> starts_;
  Ints widths_;
  std::vector<std::vector<std::unique_ptr<Lane[]>>> rows_;
  double bytes_ = 0;
};

}  // namespace satphylo
