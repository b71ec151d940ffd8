// The polytomies ("fans") of the clade table, which only agreement needs. A fan whose arms could be
// grouped is never needed, so any two of its arms part at a polytomy of some tree. A fan is made
// when its last arm is settled.
#include "supertree_dp/clade_table.h"
#include "vectorised.h"

namespace satphylo {

// Two taxa are partners if they part at a polytomy of some tree.
void CladeTable::find_fan_partners() {
  fan_partners_.reset(n_, words_);
  for (const Branches& tree : trees_)
    tree.for_each_polytomy([&](Ints arms) {
      has_fans_ = true;
      std::erase_if(arms, [&](int arm) { return has(tree[arm], n_); });
      std::ranges::fill(scratch_, 0);
      for (int arm : arms) unite(scratch_.data(), tree[arm], words_);
      for (int arm : arms)
        for_each_member(tree[arm], n_, [&](int a) {
          for (int w = 0; w < words_; ++w) fan_partners_[a][w] |= scratch_[w] & ~tree[arm][w];
        });
    });
  if (!has_fans_) return;
  pair_resolved_.reset(std::size_t(n_) * n_, words_);
  for (int a = 0; a < n_; ++a)
    for_each_branch_above(
        a, a / 2 + 10, [&](const Branches& tree, int to_a, int to_root, int side) {
          for (int w = 0; w < words_; ++w)
            scratch_[w] = tree[to_a][w] | tree[to_root][w] | tree[side][w];
          for_each_member(tree[side], a,
                          [&](int b) { unite(pair_resolved(a, b), scratch_.data(), words_); });
        });
}

bool CladeTable::may_join_fan(int clade) {
  return has_fans_ && !is_subset(partners(clade), shadow(clade), words_);
}

bool CladeTable::can_share_fan(int a, int b) {
  ++spent;
  return meet(taxa(b), partners(a), words_) && are_apart(a, b);
}

// Adds to `shaded` what the rootless trees put in the shadow of a fan with these three arms.
void CladeTable::shade_fan(int a, int b, int c, Word* shaded) {
  for (int i : rootless_) {
    if (!has(holders(a), i) || !has(holders(b), i) || !has(holders(c), i)) continue;
    const Branches& tree = trees_[i];
    spent += 3;
    auto representative = [&](int clade) {
      auto all = representatives(clade);
      return *std::ranges::find_if(all, [&](int taxon) { return tree.holds(taxon); });
    };
    for (int arm : tree.arms(representative(a), representative(b), representative(c)))
      unite(shaded, tree[arm], words_);
  }
}

// Whether one more arm fits a fan. `barred` gains what the rootless trees then add to its shadow.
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

// Adds an arm to the fan, and then recursively each of the optional arms that still fits, the last
// first. Their taxa lie within `room`. It returns false if none of the new clades is kept.
bool CladeTable::grow_fans(FanSearch& search, int fan, int arm, std::span<const int> options,
                           const Word* room) {
  Ints& arms = search.arms;
  std::vector<Word> sets(3 * words_);
  Word *barred = sets.data(), *closed = barred + words_, *further = closed + words_;
  if (!takes_arm(arms, arm, barred)) return false;
  for (int w = 0; w < words_; ++w) closed[w] = barred[w] | shadow(arm)[w] | ~room[w];
  for (int other : arms)
    for (int one : representatives(other))
      for (int own : representatives(arm)) unite(closed, pair_resolved(one, own), words_);
  if (is_subset(partners(arm), closed, words_)) options = {};
  Ints remaining;
  for (int other : options)
    if (!meet(taxa(other), closed, words_) && can_share_fan(arm, other))
      remaining.push_back(other), unite(further, taxa(other), words_);
  charge(20 + options.size());
  Weight weight = clades_[fan].weight + clades_[arm].weight;
  Weight most = weight + (remaining.empty() ? 0 : most_within(further));
  if (most <= search.to_beat || (arms.size() == 1 && remaining.empty())) return false;

  int wider = combine(fan, arm, arms.size() > 1);
  unite(shadow(wider), barred, words_);
  for (int other : arms) shade_rooted(other, arm, shadow(wider));
  Word* usable = closed;
  for (int w = 0; w < words_; ++w) usable[w] = further[w] | taxa(wider)[w] | ~shadow(wider)[w];
  // What can replace this fan can replace every wider one.
  if (!remaining.empty() &&
      (most_within(usable) <= floor_ || best_replacement(wider, most, most) >= 0)) {
    discard_last();
    return false;
  }
  arms.push_back(arm);
  bool is_used = false;
  for (int at = remaining.size() - 1; at >= 0 && most > search.to_beat; --at)
    is_used |= grow_fans(search, wider, remaining[at], std::span(remaining).first(at), further);
  if (arms.size() > 2 && weight > search.to_beat && consider(wider)) {
    is_used = true;
    if (is_subset(sets_[wider], sets_[search.cherry], tree_words_ + words_) &&
        can_replace(wider, search.cherry))
      search.to_beat = weight;
  }
  arms.pop_back();
  if (!is_used) discard_last();
  return is_used;
}

// Makes the fans with this clade as one arm, in which b is the commonest marker of the other arms.
// The pair of the clade's marker and b must be open.
void CladeTable::make_fans(int clade, int b) {
  int a = clades_[clade].marker;
  const Word* resolved = pair_resolved(a, b);
  std::vector<Word> room(words_);
  for (int w = 0; w < words_; ++w) room[w] = ~resolved[w] & ~shadow(clade)[w];
  erase(room.data(), b);
  Weight& to_beat = to_beat_[std::size_t(a) * n_ + b];
  charge(5);
  // A third arm must be a partner of both.
  Ints seconds;
  for (int other : settled_[b].clades) {
    Word thirds = 0;
    if (!can_share_fan(clade, other)) continue;
    for (int w = 0; w < words_; ++w)
      thirds |= room[w] & ~shadow(other)[w] & partners(clade)[w] & partners(other)[w];
    if (thirds) seconds.push_back(other);
  }
  if (seconds.empty()) return;
  Weight others = clades_[clade].weight + most_within(room.data());
  if (clades_[seconds[0]].weight + others <= to_beat) return;
  Ints options;
  for_each_member(room.data(), n_, [&](int marker) {
    if (rank_[marker] > rank_[b]) return;
    for (int other : settled_[marker].clades)
      if (can_share_fan(clade, other) && !meet(taxa(other), resolved, words_))
        options.push_back(other);
  });
  if (options.empty()) return;
  std::ranges::sort(options, {},
                    [&](int other) { return std::pair(clades_[other].weight, other); });
  FanSearch search{{clade}, join(a, b), to_beat};
  bool is_used = false;
  for (int other : seconds)
    if (clades_[other].weight + others > to_beat)
      is_used |= grow_fans(search, clade, other, options, room.data());
  if (!is_used) discard_last();
  to_beat_[std::size_t(b) * n_ + a] = to_beat;
}

Weight CladeTable::most_within(const Word* taxa) {
  spent += 6 * words_;
  return vectorised([&] { return caps_.most([&](int w) { return taxa[w]; }); });
}

void CladeTable::plan_fans(int clade) {
  if (!may_join_fan(clade)) return;
  int a = clades_[clade].marker;
  charge(n_);
  for (int b = 0; b < n_; ++b) {
    if (has(shadow(clade), b) || is_subset(partners(clade), pair_resolved(a, b), words_)) continue;
    if (to_beat_[std::size_t(a) * n_ + b] >= 0)
      make_fans(clade, b);
    else
      planned_fans_[count_of(pair_shadow(a, b), words_)].emplace_back(clade, b);
  }
}

}  // namespace satphylo
