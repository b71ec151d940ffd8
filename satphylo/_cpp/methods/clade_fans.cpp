// For agreement, an answer may need a polytomy. One whose arms could be grouped is not needed, so
// any two of its arms part at a polytomy of some tree. It is made when its last arm is settled.
#include "methods/clade_table.h"

namespace satphylo {

// Two taxa are partners if they part at a polytomy of some tree.
void CladeTable::find_fan_partners() {
  fan_partners_.reset(n_, words_);
  for (const Branches& tree : trees_)
    tree.for_each_polytomy([&](Ints arms) {
      has_fans_ = true;
      std::erase_if(arms, [&](int arm) { return has(tree[arm], n_); });
      std::fill(scratch_.begin(), scratch_.end(), 0);
      for (int arm : arms) unite(scratch_.data(), tree[arm], words_);
      for (int arm : arms)
        for_each_member(tree[arm], n_, [&](int a) {
          for (int w = 0; w < words_; ++w) fan_partners_[a][w] |= scratch_[w] & ~tree[arm][w];
        });
    });
}

std::vector<Word> CladeTable::partners_of(int clade) {
  std::vector<Word> partners(words_);
  for_each_member(taxa(clade), n_,
                  [&](int a) { unite(partners.data(), fan_partners_[a], words_); });
  for (int w = 0; w < words_; ++w) partners[w] &= ~shadow(clade)[w];
  return partners;
}

bool CladeTable::may_join_fan(int clade) {
  return has_fans_ && count_of(partners_of(clade).data(), words_) > 1;
}

bool CladeTable::can_share_fan(int a, int b, const Word* partners_of_a) {
  charge(1);
  return meet(taxa(b), partners_of_a, words_) && are_apart(a, b);
}

int CladeTable::envoy_in(const Branches& tree, int clade) const {
  auto all = envoys(clade);
  return *std::ranges::find_if(all, [&](int taxon) { return tree.holds(taxon); });
}

// Adds the taxa that a tree with the root does not put in a fan with two arms.
void CladeTable::shade_resolved(int a, int b, Word* shaded) {
  auto in_both = [&](int w) { return holders(a)[w] & holders(b)[w]; };
  for_each_in(trees_.size(), in_both, [&](int i) {
    const Branches& tree = trees_[i];
    spent += 3;
    if (!tree.holds(n_)) return;
    for (int arm : tree.arms(envoy_in(tree, a), envoy_in(tree, b), n_))
      unite(shaded, tree[arm], words_);
  });
}

// Adds the branches of three arms in each tree without the root.
void CladeTable::shade_fan(int a, int b, int c, Word* shaded) {
  for (int i : rootless_) {
    if (!has(holders(a), i) || !has(holders(b), i) || !has(holders(c), i)) continue;
    const Branches& tree = trees_[i];
    spent += 3;
    for (int arm : tree.arms(envoy_in(tree, a), envoy_in(tree, b), envoy_in(tree, c)))
      unite(shaded, tree[arm], words_);
  }
}

// Whether one more arm fits a fan. `barred` gains what the trees without the root then shade.
bool CladeTable::takes_arm(const Ints& arms, int arm, Word* barred) {
  charge(5);
  for (int i = 0; i < arms.size(); ++i)
    for (int j = 0; j < i; ++j) shade_fan(arms[i], arms[j], arm, barred);
  Word* shaded = more_scratch_.data();
  for (int one : arms) {
    std::fill_n(shaded, words_, 0);
    if (!shade_rootless(one, arm, shaded)) return false;
    for (int other : arms)
      if (other != one && meet(taxa(other), shaded, words_)) return false;
    unite(barred, shaded, words_);
  }
  return true;
}

// Adds each option in turn to the fan of these arms. False if none of the new clades is of use.
bool CladeTable::grow_fans(int fan, Ints& arms, const Ints& options) {
  bool is_used = false;
  std::vector<Word> barred(words_), resolved(words_);
  Ints rest;
  for (int at = 0; at < options.size(); ++at) {
    int arm = options[at];
    std::fill(barred.begin(), barred.end(), 0);
    if (!takes_arm(arms, arm, barred.data())) continue;
    std::fill(resolved.begin(), resolved.end(), 0);
    for (int other : arms) shade_resolved(other, arm, resolved.data());
    unite(resolved.data(), barred.data(), words_);
    std::vector<Word> partners = partners_of(arm);
    rest.clear();
    for (int other : std::span(options).first(at))
      if (!meet(taxa(other), resolved.data(), words_) && can_share_fan(arm, other, partners.data()))
        rest.push_back(other);
    charge(at / 2);
    if (arms.size() == 1 && rest.empty()) continue;
    int wider = combine(fan, arm, arms.size() > 1);
    unite(shadow(wider), barred.data(), words_);
    for (int other : arms) shade_rooted(other, arm, shadow(wider));
    arms.push_back(arm);
    bool is_needed = arms.size() > 2 && consider(wider);
    is_needed |= grow_fans(wider, arms, rest);
    arms.pop_back();
    if (!is_needed) discard_last();
    is_used |= is_needed;
  }
  return is_used;
}

void CladeTable::make_fans(int clade) {
  if (!may_join_fan(clade)) return;
  std::vector<Word> partners = partners_of(clade);
  Ints arms{clade}, options;
  for (int leader = 0; leader < n_; ++leader)
    if (!has(shadow(clade), leader))
      for (int other : settled_[leader].clades)
        if (can_share_fan(clade, other, partners.data())) options.push_back(other);
  grow_fans(clade, arms, options);
}

}  // namespace satphylo
