// The best answer that holds a given root, for any number of overlapping trees. It is the DP on
// tuples of subtrees (Hoang and Sung 2008), built from the leaves up and kept sparse. Its cost is
// exponential in the number of trees at worst.
//
// A "clade" is a candidate subtree of the answer. Its "shadow" is the taxa that cannot lie outside
// it, because some tree puts them among its own. Two clades can be sisters if neither has a taxon
// in the other's shadow. Its "marker" is its taxon that is in the most trees.
//
// A clade is dropped if one that weighs as much fits wherever it fits, or if too little weight lies
// outside its shadow. Otherwise it is "settled": stored, and joined with the others.
#pragma once

#include "supertree_dp/nested_caps.h"
#include "trees/branches.h"

namespace satphylo {

class CladeTable {
 public:
  // For n weights, the root is taxon n, or else that of rooted trees.
  // With a `beam` above 0 it proves nothing: a clade is also dropped once that many with its marker
  // weigh as much and have no larger shadow.
  CladeTable(const Forest& forest, const Weights& weights, NestedCaps& caps, int beam, Poll& poll);

  static double bytes(const Forest& forest);  // before it has any clades

  // Looks for the heaviest clade, if one weighs more than `floor`. False if it gave up, after
  // `effort` steps of about ten nanoseconds or at `memory` bytes.
  bool solve(Weight floor, std::int64_t effort, double memory);

  // The heaviest clade that was met, which may be below the floor.
  Weight best_weight() const { return best_weight_; }
  const Tree& best_tree() const { return best_tree_; }

  std::int64_t spent = 0;

 private:
  struct GaveUp {};
  struct Clade {
    Weight weight;
    int marker;
    int first_representative,
        // The representatives are its commonest taxon in each tree, with the marker first.
        n_representatives;
    int left, right;  // or -1 for a leaf
    bool is_fan;      // The children of `left` are its own children.
  };
  struct Pair {
    int a, b;
    Weight outside;  // the most that can lie outside their shadow
  };
  // The settled clades with one marker, the heaviest first. Their weights and sets are copied here,
  // so that a search reads consecutive memory.
  struct SettledClades {
    Ints clades;
    Weights weights;
    std::vector<Word> sets;  // the holders and the shadow of each
  };
  // The state of the search for the polytomies ("fans") that hold two given markers.
  struct FanSearch {
    Ints arms;
    int cherry;  // of the markers
    Weight& to_beat;
  };
  // In a tree that lacks the root: a taxon from each side of the clade's top split there, or -1.
  using Ends = std::array<int, 2>;

  Word* holders(int clade) { return sets_[clade]; }  // the trees in which it has a taxon
  Word* shadow(int clade) { return sets_[clade] + tree_words_; }
  Word* taxa(int clade) { return sets_[clade] + tree_words_ + words_; }
  Word* partners(int clade) { return taxa(clade) + words_; }  // only if there are fans
  int set_words() const { return tree_words_ + (2 + has_fans_) * words_; }
  Word* pair_shadow(int a, int b) { return pair_shadows_[std::size_t(a) * n_ + b]; }
  // The taxa that some tree with the root does not put in a fan with the pair.
  Word* pair_resolved(int a, int b) {
    return pair_resolved_[std::size_t(std::max(a, b)) * n_ + std::min(a, b)];
  }
  Ends* ends(int clade) { return ends_.data() + clade * rootless_.size(); }
  std::span<const int> representatives(int clade) const {
    return {&representatives_[clades_[clade].first_representative],
            std::size_t(clades_[clade].n_representatives)};
  }

  // In each tree that holds the root and `a`, visits the branches that leave the path between the
  // two: visit(tree, towards a, towards the root, branch). Each tree costs `steps` of effort.
  template <class Visit>
  void for_each_branch_above(int a, int steps, Visit visit) {
    poll_();
    for (const Branches& tree : trees_) {
      if (!tree.holds(a) || !tree.holds(n_)) continue;
      tree.for_each_side_branch(a, n_, [&](auto... branches) { visit(tree, branches...); });
      spent += steps;
    }
  }
  void fill_pair_shadows();
  void find_fan_partners();
  // Adds to `shaded` the tree's part of the shadow of a clade with a and b but without `outside`.
  void shade(const Branches& tree, int a, int b, int outside, Word* shaded) const {
    auto [to_a, to_b, out] = tree.arms(a, b, outside);
    if (agree_) return unite(shaded, tree[out ^ 1], words_);
    unite(shaded, tree[to_a], words_);
    unite(shaded, tree[to_b], words_);
  }
  int begin_clade(const Clade& clade);
  void discard_last();
  bool are_apart(int a, int b);
  bool shade_rootless(int a, int b, Word* shaded);
  void shade_rooted(int a, int b, Word* shaded);
  int combine(int a, int b, bool is_fan);
  int join(int a, int b);
  bool fits_rootless(int clade, int tree, int taxon);
  bool can_replace(int better, int clade);
  [[gnu::noinline]] Weight best_replacement(int clade, Weight least, Weight enough);
  Weight search_settled(int clade, Weight least, Weight enough);
  bool consider(int clade);
  [[gnu::noinline]] void try_join(int a, int b);
  void open_pair(const Pair& pair);
  void settle(int clade);
  bool may_join_fan(int clade);
  bool can_share_fan(int a, int b);
  void shade_fan(int a, int b, int c, Word* shaded);
  bool takes_arm(const Ints& arms, int arm, Word* barred);
  bool grow_fans(FanSearch& search, int fan, int arm, std::span<const int> options,
                 const Word* room);
  Weight most_within(const Word* taxa);
  [[gnu::noinline]] void make_fans(int clade, int b);
  [[gnu::noinline]] void plan_fans(int clade);
  void fill();
  [[gnu::noinline]] Tree trace(int clade) const;
  [[gnu::noinline]] void check_limits();
  void charge(std::int64_t steps) {
    if ((spent += steps) >= next_poll_) check_limits();
  }

  std::vector<Branches> trees_;
  const Weights& weights_;
  NestedCaps& caps_;
  int beam_;
  bool agree_;
  Poll& poll_;
  int n_, words_, tree_words_;
  Ints rootless_, rank_;  // the trees without the root; each taxon's place, the rarest first
  SetTable holders_of_, pair_shadows_, pair_resolved_, fan_partners_;
  bool has_fans_ = false;
  std::vector<std::vector<Pair>> pairs_;  // by the size of their shadow

  Weight floor_ = 0, best_weight_ = 0;
  Tree best_tree_;
  std::int64_t limit_ = 0, next_poll_ = 0;
  double memory_ = 0;
  std::vector<Clade> clades_;
  SetTable sets_;
  Ints representatives_, last_replacer_, with_a_, with_b_;
  std::vector<Ends> ends_;
  std::vector<Ints> waiting_;                                   // by the size of their shadow
  std::vector<std::vector<std::pair<int, int>>> planned_fans_;  // until a pair of that size opens
  std::vector<SettledClades> settled_;                          // by marker
  // The first weight of each of `settled_`, copied for the loops that visit every marker.
  Weights heaviest_;
  // By pair of markers: what a join of their clades must outweigh, or -1 until the pair is open.
  Weights to_beat_;
  std::vector<Word> scratch_, more_scratch_, covered_;
};

}  // namespace satphylo
