// Which quartets of taxa (triples, if rooted) are conflicts, as bitsets.
//
// The quartets with one last taxon form a layer. At first they are counted on demand. When that has
// cost 2% of what the whole layer would, the layer is filled, in O(k n^3 / 64) without a quorum.
#pragma once

#include "quorum/quartets.h"

namespace satphylo {

class QuartetConflictTable {
 public:
  // It grows to about `memory` bytes. Taxon n is the root of rooted trees.
  QuartetConflictTable(const Forest& forest, double memory);

  // For each taxon c of `among`, which is sorted, adds to clashes[c] the later taxa b such that c,
  // b, a and d conflict. It needs b < a < d. `as_set` holds the same taxa as `among`, and taxa
  // outside it may be added too. Each thread passes its own `quartets`.
  void add_clashes(int d, int a, std::span<const int> among, const Word* as_set, SetTable& clashes,
                   Quartets& quartets, Poll& poll) {
    Layer& layer = layers_[d];
    if (layer.state.load(std::memory_order_acquire) != kFilled)
      return count_directly(d, a, among, as_set, clashes, quartets, poll);
    const Word* rows = layer.rows.data() + starts_[a];
    int words = words_for(a);
    for (int c : among) unite(clashes[c], rows + c * words, words);
  }

 private:
  enum State : std::uint8_t { kEmpty, kClaimed, kFilled };
  struct Layer {
    std::atomic<State> state = kEmpty;
    std::atomic<std::int64_t> spent = 0;  // on counting directly
    std::vector<Word> rows;
  };
  [[gnu::noinline]] void count_directly(int d, int a, std::span<const int> among,
                                        const Word* as_set, SetTable& clashes, Quartets& quartets,
                                        Poll& poll);
  double steps_to_fill(int d) const;
  void fill_by_counting(int d, Word* rows, Quartets& quartets, Poll& poll) const;
  void fill_from_clusters(int d, Word* rows, Poll& poll) const;
  bool sample_matches_counting(int d) const;

  const Forest& forest_;
  bool has_fans_;
  double pairs_held_ = 0;  // the trees that hold a pair of taxa, on average
  std::vector<Layer> layers_;
  std::vector<std::size_t> starts_;  // of the rows for each a
  std::atomic<std::int64_t> room_;
};

}  // namespace satphylo
