// The depth at which two taxa part in each tree, as a row with one small integer (`Lane`) for each
// tree. A row is made on demand in O(k), and all rows are forgotten when they fill the cache.
#pragma once

#include "trees/forest.h"
#include "trees/range_minima.h"

namespace satphylo {

constexpr int kTreesInWord = 32;

template <class Lane>
class PairDepths {
 public:
  // Taxon n_taxa is the root. It is in every tree, and parts from all the others at depth 0.
  PairDepths(const Forest& forest, Poll& poll)
      : size_((forest.size() + kTreesInWord - 1) / kTreesInWord * kTreesInWord),
        most_bytes_(forest.cache_bytes),
        leaves_(index_by_taxon(forest.trees, forest.n_taxa + 1,
                               [](int i, int, int rank) { return Leaf{i, rank}; })),
        minima_(forest.size()),
        rows_(forest.n_taxa + 1),
        held_(forest.n_taxa + 1) {
    for (int i = 0; i < forest.size(); ++i) {
      if (i % 16 == 0) poll();
      const Tree& tree = forest.trees[i];
      Ints depth = depths(tree);
      Lane* gap = minima_[i].reset(std::max(leaf_count(tree) - 1, 0));
      for (int v = 1; v < tree.size(); ++v)
        if (tree.is_leaf(v - 1)) *gap++ = depth[tree.parent[v]];
      minima_[i].fill();
    }
  }

  // Forgets all rows if the cache is full. Call it before fetching rows that are needed together.
  void make_room() {
    if (bytes_ < most_bytes_) return;
    for (auto& row : rows_) row.clear(), row.shrink_to_fit();
    for (auto& bits : held_) bits.reset();
    bytes_ = 0;
  }

  // For a < b. `spent` grows by the work done.
  const Lane* row(int a, int b, std::int64_t& spent) {
    if (rows_[b].empty()) rows_[b].resize(b), bytes_ += 8.0 * b;
    std::unique_ptr<Lane[]>& lanes = rows_[b][a];
    if (lanes) return lanes.get();
    lanes = std::make_unique<Lane[]>(size_);
    auto other = leaves_[b].begin(), end = leaves_[b].end();
    for (auto [i, rank] : leaves_[a]) {
      while (other != end && other->tree < i) ++other;
      if (other == end || other->tree != i) continue;
      lanes[i] = minima_[i].least(std::min(rank, other->rank), std::max(rank, other->rank));
    }
    bytes_ += sizeof(Lane) * size_ + 16;
    spent += size_;
    return lanes.get();
  }

  // A bit for each tree that holds the taxon.
  const std::uint32_t* held(int taxon) {
    return held_[taxon] ? held_[taxon].get() : mark_holders(taxon);
  }

 private:
  struct Leaf {
    int tree, rank;  // among that tree's leaves
  };

  const std::uint32_t* mark_holders(int taxon) {
    auto& bits = held_[taxon] = std::make_unique<std::uint32_t[]>(size_ / kTreesInWord);
    auto mark = [&](int i) { bits[i / kTreesInWord] |= std::uint32_t{1} << i % kTreesInWord; };
    for (const Leaf& leaf : leaves_[taxon]) mark(leaf.tree);
    if (taxon + 1 == leaves_.size())
      for (int i = 0; i < minima_.size(); ++i) mark(i);
    bytes_ += size_ / 8 + 16;
    return bits.get();
  }

  int size_;
  double most_bytes_, bytes_ = 0;
  std::vector<std::vector<Leaf>> leaves_;  // by taxon, in the order of the trees
  std::vector<RangeMinima<Lane>> minima_;  // by tree: the depths at which neighbouring leaves part
  std::vector<std::vector<std::unique_ptr<Lane[]>>> rows_;
  std::vector<std::unique_ptr<std::uint32_t[]>> held_;
};

}  // namespace satphylo
