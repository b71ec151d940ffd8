// Finds short reasons why a branch, or a polytomy, has too little support on the kept taxa.
//
// An objection is four sets of taxa, such that some trees are not for the branch while each set
// keeps a taxon. The kept taxa are first shrunk to a minimal set on which enough objections hold.
// Each taxon of that set is then widened to those that could take its place in those objections.
#pragma once

#include "checkers/conflict.h"
#include "consensus/zones.h"

namespace satphylo {

// The branch fails while each group keeps a taxon and none of `removed` is kept. The groups may
// overlap. Each starts with the taxon that it grew from, and none holds the root.
struct Refutation {
  Groups groups;
  Ints removed;
};

class Objections {
 public:
  // Is given the most weight that can be for the branch, and the least that is against it.
  using Fails = std::function<bool(Weight in_favour, Weight against)>;

  // Unless `counts_silent`, only the trees that are against the branch matter.
  Objections(const Sample& sample, Fails fails, bool counts_silent, Random& random);

  void set_kept(const Mask& kept);
  // These two collect the objections on the kept taxa, and return whether those are enough. The
  // `lacking` trees are known not to be for the branch.
  bool collect_for_branch(const Ints& red, std::span<const int> lacking = {});
  // Each taxon has the number of its arm, or -1. In a rooted tree, only the arms below count.
  bool collect_for_polytomy(const Ints& arm_of);

  // Each call may give another reason.
  Refutation refute(bool is_widened = true);

 private:
  using Set = std::vector<Word>;
  static constexpr int kParts = 4;

  Word* part(int objection, int i) { return parts_[kParts * objection + i]; }
  const Word* taxa_of(int tree);
  void reset();
  int add(int tree, bool is_against);
  void add_crossing(int tree, int node);
  void add_unresolved(int tree, int node);
  void add_resolved_arms(int tree, const Ints& arm_of);
  Weight weight_of(const Set& trees) const;
  bool fail(const Ints& objections, const Set& silent);
  Ints holding_on(const Set& taxa, const Ints& objections);
  Set too_small_without(const Set& removed);
  Groups widen(const Ints& taxa, Ints objections, const Set& silent);
  Refutation shrink_and_widen(bool is_widened);

  const Sample& sample_;
  Fails fails_;
  bool counts_silent_;
  Random& random_;
  ZoneFinder finder_;
  int words_, tree_words_;
  std::vector<Key> keys_;  // of each node of each tree
  std::vector<Set> held_;  // each tree's taxa, once they are needed
  Set kept_, red_;
  Ints counts_;

  SetTable parts_, trees_;  // of each objection
  Ints last_met_;           // for each part, the word in which it last had a kept taxon
  Mask is_against_;         // Otherwise its trees are silent.
  KeyNumbers splits_;       // the crossing splits, which several trees may share
  Ints of_split_;
  Set lacking_, never_for_;  // trees
  Ints too_small_;           // trees that would have a say if more taxa were kept
  Set against_, not_for_;    // room for `fail`
};

}  // namespace satphylo
