#include "consensus/objections.h"

#include "vectorised.h"

namespace satphylo {
namespace {

constexpr std::size_t kMostWords = 1 << 21;  // of objections, beyond those that are needed

// Takes as many of the items out of `set` as `can_go` allows, trying large blocks first.
void shrink(std::vector<Word>& set, const Ints& items, auto can_go) {
  for (IntPairs todo{{0, items.size()}}; !todo.empty();) {
    auto [first, last] = take_last(todo);
    for (int i = first; i < last; ++i) erase(set.data(), items[i]);
    if (first == last || can_go()) continue;
    for (int i = first; i < last; ++i) insert(set.data(), items[i]);
    int middle = std::midpoint(first, last);
    if (last - first > 1) todo.emplace_back(middle, last), todo.emplace_back(first, middle);
  }
}

Ints members_of(const std::vector<Word>& set, int end) {
  Ints items;
  for_each_member(set.data(), end, [&](int item) { items.push_back(item); });
  return items;
}

int count_common(const Word* a, const Word* b, int words) {
  int count = 0;
  for (int w = 0; w < words; ++w) count += std::popcount(a[w] & b[w]);
  return count;
}

}  // namespace

Objections::Objections(const Sample& sample, Fails fails, bool counts_silent, Random& random)
    : sample_(sample),
      fails_(std::move(fails)),
      counts_silent_(counts_silent),
      random_(random),
      finder_(sample),
      words_(words_for(sample.n_taxa)),
      tree_words_(words_for(sample.trees.size())),
      held_(sample.trees.size()) {
  std::vector<Key> keys;
  for (const Tree& tree : sample.trees) {
    sum_below(tree, keys, key_of);
    for (Key key : keys) keys_.push_back(split_key(key, keys[0]));
  }
}

void Objections::set_kept(const Mask& kept) {
  counts_ = sample_.count_kept(kept);
  kept_.assign(words_, 0);
  for (int taxon : members(kept)) insert(kept_.data(), taxon);
}

const Word* Objections::taxa_of(int tree) {
  if (held_[tree].empty()) {
    held_[tree].resize(words_);
    sample_.trees[tree].add_taxa_below(0, held_[tree].data());
  }
  return held_[tree].data();
}

// ---- Collecting ----

void Objections::reset() {
  parts_.reset(0, words_);
  trees_.reset(0, tree_words_);
  is_against_.clear(), splits_.clear(), of_split_.clear(), too_small_.clear();
  lacking_.assign(tree_words_, 0);
  never_for_ = lacking_;
}

int Objections::add(int tree, bool is_against) {
  int objection = is_against_.size();
  is_against_.push_back(is_against);
  parts_.resize(kParts * is_against_.size());
  last_met_.resize(kParts * is_against_.size());
  trees_.resize(is_against_.size());
  insert(trees_[objection], tree);
  return objection;
}

// The four parts are the red and the blue taxa on each side of the branch above the node.
void Objections::add_crossing(int tree, int node) {
  int split = splits_[keys_[sample_.trees[tree].offset + node]];
  if (split < of_split_.size()) return insert(trees_[of_split_[split]], tree);
  int objection = of_split_.emplace_back(add(tree, true));
  Word* inside = part(objection, 0);
  sample_.trees[tree].add_taxa_below(node, inside);
  const Word* all = taxa_of(tree);
  for (int w = 0; w < words_; ++w) {
    Word outside = all[w] & ~inside[w];
    part(objection, 1)[w] = inside[w] & ~red_[w];
    part(objection, 2)[w] = outside & red_[w];
    part(objection, 3)[w] = outside & ~red_[w];
    inside[w] &= red_[w];
  }
}

// At this node, two or more arms keep only red taxa and two or more only blue ones. The arms of
// each colour are dealt out to two parts.
void Objections::add_unresolved(int tree, int node) {
  const SampleTree& own = sample_.trees[tree];
  int objection = add(tree, sample_.agree), n_arms[2] = {};
  Set outside(taxa_of(tree), taxa_of(tree) + words_), arm;
  auto deal = [&] {
    if (!meet(arm.data(), kept_.data(), words_)) return;
    bool is_red = false;
    for (int w = 0; w < words_; ++w) is_red |= (arm[w] & kept_[w] & red_[w]) != 0;
    int place = n_arms[is_red] < 2 ? n_arms[is_red]++ : random_.below(2);
    for (int w = 0; w < words_; ++w)
      part(objection, 2 * is_red + place)[w] |= arm[w] & (is_red ? red_[w] : ~red_[w]);
  };
  for (int child = node + 1; child < own.end[node]; child = own.end[child]) {
    arm.assign(words_, 0);
    own.add_taxa_below(child, arm.data());
    for (int w = 0; w < words_; ++w) outside[w] &= ~arm[w];
    deal();
  }
  arm = outside;
  deal();
  assert(n_arms[0] == 2 && n_arms[1] == 2);
}

bool Objections::collect_for_branch(const Ints& red, std::span<const int> lacking) {
  reset();
  red_.assign(words_, 0);
  for (int taxon : red) insert(red_.data(), taxon);
  for (int tree : lacking) insert(lacking_.data(), tree);
  for (int tree = 0; tree < sample_.trees.size(); ++tree) insert(never_for_.data(), tree);
  Weight against = 0;
  Ints crossing;
  finder_.for_each_zone(red, [&](int tree, Zone zone) {
    erase(never_for_.data(), tree);
    int deepest = 0;
    crossing.clear();
    auto note = [&](int node, bool crosses) {
      deepest = node;
      if (crosses) crossing.push_back(node);
    };
    Vote vote = zone.vote(counts_.data() + sample_.trees[tree].offset, finder_.sums, note);
    if (vote == Vote::kTooSmall) too_small_.push_back(tree);
    if (is_against_.size() * (kParts * words_ + tree_words_) > kMostWords) {
      if (fails_(sample_.total - against, against)) return;
      crossing.resize(std::min<int>(crossing.size(), 1));
    }
    if (is_against(vote, sample_.agree)) against += sample_.trees[tree].weight;
    for (int node : crossing) add_crossing(tree, node);
    if (vote == Vote::kUnresolved && (sample_.agree || counts_silent_))
      add_unresolved(tree, deepest);
  });
  Set silent = never_for_;
  for (int tree : too_small_) insert(silent.data(), tree);
  return fail(range(is_against_.size()), silent);
}

// Looks at each branch of the tree for taxa of two arms on one side, and of two more on the other.
void Objections::add_resolved_arms(int tree, const Ints& arm_of) {
  struct Arms {  // Four different ones are enough to choose from.
    std::array<int, kParts> arm;
    int size = 0;
    void add(int one) {
      if (size < kParts && !std::count(arm.begin(), arm.begin() + size, one)) arm[size++] = one;
    }
    void operator+=(const Arms& other) {
      for (int i = 0; i < other.size; ++i) add(other.arm[i]);
    }
  };
  const SampleTree& own = sample_.trees[tree];
  auto of_taxon = [&](int taxon) {
    Arms arms;
    if (taxon >= 0 && arm_of[taxon] >= 0 && has(kept_.data(), taxon)) arms.add(arm_of[taxon]);
    return arms;
  };
  std::vector<Arms> below, before(own.size() + 1), after(own.size() + 1);
  sum_below(own, below, of_taxon);
  for (int v = 0; v < own.size(); ++v) (before[v + 1] = of_taxon(own.taxon[v])) += before[v];
  for (int v = own.size() - 1; v >= 0; --v) (after[v] = of_taxon(own.taxon[v])) += after[v + 1];
  int root_leaf = sample_.root < 0 ? -1 : find_leaf(own, sample_.root);
  constexpr int kRootArm = -2;
  for (int v = 1; v < own.size(); ++v) {
    Arms sides[2] = {below[v], before[v]};
    sides[1] += after[own.end[v]];
    std::array<int, kParts> chosen;
    auto choose = [&](auto& next, int i) -> bool {
      if (i == kParts) return true;
      bool has_root = root_leaf >= 0 && (v <= root_leaf && root_leaf < own.end[v]) == (i < 2);
      if (has_root && i % 2 == 0) return chosen[i] = kRootArm, next(next, i + 1);
      for (int arm : std::span(sides[i / 2].arm).first(sides[i / 2].size))
        if (!std::count(chosen.begin(), chosen.begin() + i, chosen[i] = arm) && next(next, i + 1))
          return true;
      return false;
    };
    if (own.is_leaf(v) || !choose(choose, 0)) continue;
    int objection = add(tree, true);
    for (int u = 0; u < own.size(); ++u) {
      if (!own.is_leaf(u)) continue;
      int arm = u == root_leaf ? kRootArm : arm_of[own.taxon[u]];
      int first = v <= u && u < own.end[v] ? 0 : 2;
      for (int i : {first, first + 1})
        if (chosen[i] == arm) insert(part(objection, i), own.taxon[u]);
    }
    if (is_against_.size() * (kParts * words_ + tree_words_) > kMostWords) return;
  }
}

bool Objections::collect_for_polytomy(const Ints& arm_of) {
  reset();
  for (int tree = 0; tree < sample_.trees.size(); ++tree) add_resolved_arms(tree, arm_of);
  return fail(range(is_against_.size()), never_for_);
}

// ---- Refuting ----

Weight Objections::weight_of(const Set& trees) const {
  Weight total = 0;
  for (int w = 0; w < tree_words_; ++w) total += sample_.weight_of(w, trees[w]);
  return total;
}

// Whether these objections are enough, beside the trees that are known to be silent.
bool Objections::fail(const Ints& objections, const Set& silent) {
  against_.assign(tree_words_, 0);
  not_for_ = silent;
  unite((sample_.has_silent ? not_for_ : against_).data(), lacking_.data(), tree_words_);
  for (int objection : objections)
    unite((is_against_[objection] ? against_ : not_for_).data(), trees_[objection], tree_words_);
  Weight against = weight_of(against_);
  if (!counts_silent_) return fails_(sample_.total - against, against);
  for (int w = 0; w < tree_words_; ++w) not_for_[w] = ~(not_for_[w] | against_[w]);
  if (int spare = 64 * tree_words_ - sample_.trees.size()) not_for_.back() &= ~Word{0} >> spare;
  return fails_(weight_of(not_for_), against);
}

Ints Objections::holding_on(const Set& taxa, const Ints& objections) {
  auto keeps_a_taxon = [&](int objection, int i) {
    const Word* own = part(objection, i);
    int& w = last_met_[kParts * objection + i];
    for (int n_tried = 0; n_tried < words_; ++n_tried, w = w + 1 < words_ ? w + 1 : 0)
      if (own[w] & taxa[w]) return true;
    return false;
  };
  Ints holding;
  holding.reserve(objections.size());
  for (int objection : objections) {
    int i = 0;
    while (i < kParts && keeps_a_taxon(objection, i)) ++i;
    if (i == kParts) holding.push_back(objection);
  }
  return holding;
}

// The trees that are silent for lack of taxa, as long as none of `removed` is kept.
Objections::Set Objections::too_small_without(const Set& removed) {
  Set silent = never_for_;
  for (int tree : too_small_) {
    int n_red = 0, n_blue = 0;
    for (int w = 0; w < words_; ++w) {
      Word left = taxa_of(tree)[w] & ~removed[w];
      n_red += std::popcount(left & red_[w]), n_blue += std::popcount(left & ~red_[w]);
    }
    if (n_red < 2 || n_blue < 2) insert(silent.data(), tree);
  }
  return silent;
}

// Takes the objections that add the most trees and narrow the groups the least, until they are
// enough. Each part of an objection that is taken narrows the group of one of its taxa.
Groups Objections::widen(const Ints& taxa, Ints objections, const Set& silent) {
  std::vector<Set> groups(taxa.size(), Set(words_, ~Word{0}));
  Ints sizes(taxa.size(), 64 * words_), taken;
  auto least_narrowed = [&](const Word* own) {
    std::pair<double, int> best{0, 0};  // the share of the group that stays, and the group
    for (int i = 0; i < taxa.size(); ++i)
      if (has(own, taxa[i]))
        best = std::max(best, {double(count_common(groups[i].data(), own, words_)) / sizes[i], i});
    return best;
  };
  Set covered(tree_words_), added(tree_words_);
  while (!fail(taken, silent)) {
    std::pair<double, int> best{-1, -1};
    std::size_t n_taken = taken.size();
    std::erase_if(objections, [&](int objection) {
      for (int w = 0; w < tree_words_; ++w) added[w] = trees_[objection][w] & ~covered[w];
      if (!count_of(added.data(), tree_words_)) return true;
      double stays = 1;
      for (int i = 0; i < kParts; ++i) stays *= least_narrowed(part(objection, i)).first;
      if (stays < 1) {
        best = std::max(best, {weight_of(added) / -std::log(stays), objection});
        return false;
      }
      taken.push_back(objection);
      unite(covered.data(), trees_[objection], tree_words_);
      return true;
    });
    if (taken.size() > n_taken) continue;
    taken.push_back(best.second);
    unite(covered.data(), trees_[best.second], tree_words_);
    for (int i = 0; i < kParts; ++i) {
      int group = least_narrowed(part(best.second, i)).second;
      for (int w = 0; w < words_; ++w) groups[group][w] &= part(best.second, i)[w];
      sizes[group] = count_of(groups[group].data(), words_);
    }
  }
  Groups widened;
  for (int i = 0; i < taxa.size(); ++i) {
    bool is_sure = sample_.root >= 0 && has(groups[i].data(), sample_.root);
    if (is_sure || sizes[i] == 64 * words_) continue;
    Ints& group = widened.emplace_back(members_of(groups[i], sample_.n_taxa));
    std::swap(group[0], *std::ranges::find(group, taxa[i]));
  }
  return widened;
}

Refutation Objections::refute(bool is_widened) {
  return vectorised([&] { return shrink_and_widen(is_widened); });
}

Refutation Objections::shrink_and_widen(bool is_widened) {
  Ints holding = range(is_against_.size());
  Set silent = never_for_, removed(words_), kept = kept_;
  if (!too_small_.empty() && !fail(holding, silent)) {
    for (int w = 0; w < words_; ++w) removed[w] = ~kept_[w];
    Ints taxa = members_of(removed, sample_.n_taxa);
    random_.shuffle(taxa);
    shrink(removed, taxa, [&] { return fail(holding, too_small_without(removed)); });
    silent = too_small_without(removed);
  }
  Ints taxa = members_of(kept, sample_.n_own_taxa());
  random_.shuffle(taxa);
  shrink(kept, taxa, [&] {
    Ints fewer = holding_on(kept, holding);
    return fail(fewer, silent) && (holding = std::move(fewer), true);
  });
  assert(fail(holding_on(kept, holding), silent));
  return {is_widened ? widen(members_of(kept, sample_.n_taxa), std::move(holding), silent)
                     : in_single_groups(members_of(kept, sample_.n_own_taxa())).groups,
          members_of(removed, sample_.n_taxa)};
}

}  // namespace satphylo
