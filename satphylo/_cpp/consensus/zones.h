// The zone of a branch in an input tree is the part of that tree in which red and blue taxa mix.
// The subtrees around it have one colour each. So the tree's vote on the branch depends only on how
// many taxa each of those subtrees keeps, and takes time in proportion to the zone.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// A tree is kUnresolved if it has a polytomy in place of the branch. That is an objection under
// mast and silence under mct. It is kTooSmall if it keeps fewer than two taxa of some colour.
enum class Vote : std::uint8_t { kTooSmall, kFor, kUnresolved, kCrossing };

inline bool is_against(Vote vote, bool agree) {
  return vote == Vote::kCrossing || (agree && vote == Vote::kUnresolved);
}

// A view of a zone that is stored as a run of numbers: the count of subtrees, the count of mixed
// nodes, and the top node; then each subtree's node; then three numbers for each mixed node. Those
// are the node, and the range of the subtrees below it. The top node and the subtrees' nodes are
// doubled, with 1 added for red. The top's colour is that of the taxa outside it.
class Zone {
 public:
  explicit Zone(const int* cells) : cells_(cells) {}

  int size() const { return 3 + cells_[0] + 3 * cells_[1]; }

  // A word counts blue taxa in its low half, and red ones in its high half.
  static constexpr Word kBlue = 0xffffffff;

  // `kept` has the kept taxa below each node of the tree. This returns the counts of both colours,
  // and `sums` gets those in the first i subtrees, for each i.
  Word sum_colours(const int* kept, std::vector<Word>& sums) const {
    auto coloured = [](int code, int count) { return Word(count) << (code & 1) * 32; };
    int n_subtrees = cells_[0];
    if (sums.size() <= n_subtrees) sums.resize(n_subtrees + 1);
    for (int i = 0; i < n_subtrees; ++i)
      sums[i + 1] = sums[i] + coloured(cells_[3 + i], kept[cells_[3 + i] / 2]);
    return sums[n_subtrees] + coloured(cells_[2], kept[0] - kept[cells_[2] / 2]);
  }

  // Calls visit(node, the counts below it, whether it has red taxa, and whether blue) for each
  // subtree, and then for the mixed nodes from the top down. Removed taxa count for the last two.
  template <class Visit>
  void for_each_node(const std::vector<Word>& sums, Visit visit) const {
    const int* cell = cells_ + 3;
    for (int i = 0; i < cells_[0]; ++i, ++cell)
      visit(*cell / 2, sums[i + 1] - sums[i], *cell & 1, !(*cell & 1));
    for (int i = 0; i < cells_[1]; ++i, cell += 3)
      visit(cell[0], sums[cell[2]] - sums[cell[1]], true, true);
  }

  // For each node that keeps both colours below it, this calls visit(node, whether the branch above
  // the node crosses ours), from the top down.
  template <class Visit>
  Vote vote(const int* kept, std::vector<Word>& sums, Visit visit) const {
    auto is_mixed = [](Word counts) { return counts > kBlue && (counts & kBlue); };
    Word all = sum_colours(kept, sums), red = all & ~kBlue, blue = all & kBlue;
    if (red >> 32 < 2 || blue < 2) return Vote::kTooSmall;
    bool is_for = false, crosses = false;
    for_each_node(sums, [&](int node, Word inside, bool has_red, bool has_blue) {
      is_for |= (inside == red) | (inside == blue);
      if (!has_red || !has_blue || !is_mixed(inside)) return;
      crosses |= is_mixed(all - inside);
      visit(node, is_mixed(all - inside));
    });
    return is_for ? Vote::kFor : crosses ? Vote::kCrossing : Vote::kUnresolved;
  }
  Vote vote(const int* kept, std::vector<Word>& sums) const {
    return vote(kept, sums, [](int, bool) {});
  }

 private:
  const int* cells_;
};

class ZoneFinder {
 public:
  explicit ZoneFinder(const Sample& sample) : sample_(sample), red_leaves_(sample.trees.size()) {}

  // Calls visit(tree's index, zone) for each tree that has two taxa of each colour.
  template <class Visit>
  void for_each_zone(const Ints& red, Visit visit) {
    sort_leaves(red);
    for (int index : holders_)
      if (find(sample_.trees[index], red_leaves_[index])) visit(index, Zone(cells.data()));
  }
  // The weights for and against a branch. `kept` is from Sample::count_kept.
  std::pair<Weight, Weight> count_votes(const Ints& red, const Ints& kept);

  Ints cells;              // of the latest zone
  std::vector<Word> sums;  // room for Zone::vote

 private:
  void sort_leaves(const Ints& red);
  bool find(const SampleTree& tree, Ints& red);

  const Sample& sample_;
  std::vector<Ints> red_leaves_;
  Ints holders_, mixed_, open_;
};

}  // namespace satphylo
