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

// False if a tree with the root resolves three arms. A tree without it shades their branches.
bool CladeTable::shade_fan(int a, int b, int c, Word* shaded) {
  auto in_all = [&](int w) { return holders(a)[w] & holders(b)[w] & holders(c)[w]; };
  bool is_resolved = false;
  for_each_in(trees_.size(), in_all, [&](int i) {
    if (is_resolved) return;
    spent += 3;
    const Branches& tree = trees_[i];
    auto envoy = [&](int clade) {
      auto all = envoys(clade);
      return *std::ranges::find_if(all, [&](int taxon) { return tree.holds(taxon); });
    };
    for (int arm : tree.arms(envoy(a), envoy(b), envoy(c))) {
      is_resolved |= has(tree[arm], n_);
      if (!tree.holds(n_)) unite(shaded, tree[arm], words_);
    }
  });
  return !is_resolved;
}

// Adds each option in turn to the fan of these arms. False if none of the new clades is of use.
bool CladeTable::grow_fans(int fan, Ints& arms, const Ints& options) {
  bool is_used = false;
  for (int at = 0; at < options.size(); ++at) {
    int arm = options[at];
    // What the trees without the root shade, which further arms must avoid.
    std::vector<Word> barred(words_), partners = partners_of(arm);
    bool fits = true;
    for (int i = 0; fits && i < arms.size(); ++i) {
      std::vector<Word> shaded(words_);
      fits = shade_rootless(arms[i], arm, shaded.data());
      for (int j = 0; fits && j < i; ++j) fits = shade_fan(arms[i], arms[j], arm, barred.data());
      for (int other : arms) fits &= other == arms[i] || !meet(taxa(other), shaded.data(), words_);
      unite(barred.data(), shaded.data(), words_);
    }
    charge(20);
    if (!fits) continue;
    Ints rest;
    for (int other : std::span(options).first(at))
      if (can_share_fan(arm, other, partners.data()) && !meet(taxa(other), barred.data(), words_))
        rest.push_back(other);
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
