// Why dropping clades loses nothing. Take an optimum, and see it as a tree whose leaves are settled
// clades, as few as can be. If there are two or more, some are sisters. Their join was made, or
// was dropped for a settled clade that can stand in its place. Either way there is a tree with
// fewer leaves, so the optimum is one settled clade.
#include "supertree_dp/clade_table.h"

#include "vectorised.h"

namespace satphylo {

CladeTable::CladeTable(const Forest& forest, const Weights& weights, NestedCaps& caps, int beam,
                       Poll& poll)
    : trees_(as_branches(forest, poll)),
      weights_(weights),
      caps_(caps),
      beam_(beam),
      agree_(forest.agree),
      poll_(poll),
      n_(weights.size()),
      words_(words_for(n_ + 1)),
      tree_words_(words_for(trees_.size())),
      rank_(n_),
      holders_of_(n_, tree_words_),
      pairs_(n_ + 2),
      scratch_(words_),
      more_scratch_(words_),
      covered_(tree_words_) {
  for (int i = 0; i < trees_.size(); ++i) {
    for_each_member(trees_[i].taxa(), n_, [&](int taxon) { insert(holders_of_[taxon], i); });
    if (!trees_[i].holds(n_)) rootless_.push_back(i);
  }
  Ints order = order_by(n_, [&](int taxon) { return count_of(holders_of_[taxon], tree_words_); });
  for (int i = 0; i < n_; ++i) rank_[order[i]] = i;
  vectorised([&] { fill_pair_shadows(); });
  if (agree_) find_fan_partners();
}

double CladeTable::bytes(const Forest& forest) {
  double n = forest.n_taxa;
  return branches_bytes(forest) + n * n * (8 * (1 + forest.agree) * words_for(n + 1) + 24);
}

void CladeTable::fill_pair_shadows() {
  pair_shadows_.reset(std::size_t(n_) * n_, words_);
  for (int a = 0; a < n_; ++a) {
    for_each_branch_above(
        a, a / 3 + 10, [&](const Branches& tree, int to_a, int to_root, int side) {
          const Word* shaded = tree[to_root ^ 1];
          if (!agree_ && tree.degree(tree.source(side)) > 3) {
            for (int w = 0; w < words_; ++w) scratch_[w] = tree[to_a][w] | tree[side][w];
            shaded = scratch_.data();
          }
          for_each_member(tree[side], a, [&](int b) { unite(pair_shadow(a, b), shaded, words_); });
        });
    for (int b = 0; b <= a; ++b) insert(pair_shadow(a, b), a), insert(pair_shadow(a, b), b);
    for (int b = 0; b < a; ++b) {
      std::copy_n(pair_shadow(a, b), words_, pair_shadow(b, a));
      const Word* shaded = pair_shadow(a, b);
      Weight outside = caps_.most([&](int w) { return ~shaded[w]; });
      pairs_[count_of(shaded, words_)].push_back({a, b, outside});
    }
    spent += 4 * a * words_;
  }
}

void CladeTable::check_limits() {
  next_poll_ = spent + 20'000;
  poll_();
  // A vector that grows holds its old cells beside twice as many new ones.
  double bytes = sets_.bytes() + (sizeof(Clade) + 8.0) * clades_.capacity() +
                 4.0 * representatives_.capacity() + 8.0 * ends_.capacity();
  if (spent > limit_ || 3 * bytes > memory_) throw GaveUp();
}

int CladeTable::begin_clade(const Clade& clade) {
  clades_.push_back(clade);
  sets_.resize(clades_.size());
  ends_.resize(clades_.size() * rootless_.size());
  return clades_.size() - 1;
}

void CladeTable::discard_last() {
  representatives_.resize(clades_.back().first_representative);
  clades_.pop_back();
  sets_.resize(clades_.size());
}

bool CladeTable::are_apart(int a, int b) {
  return !meet(taxa(a), shadow(b), words_) && !meet(taxa(b), shadow(a), words_);
}

// In a tree that lacks the root, a clade has no orientation until it gets a sister. This adds to
// `shaded` what such trees then put in the shadows of the sisters a and b. It returns false if
// either has a taxon in the other's shadow.
bool CladeTable::shade_rootless(int a, int b, Word* shaded) {
  if (rootless_.empty()) return true;
  spent += 5 * rootless_.size();
  for (auto [own, sister] : {std::pair(a, b), std::pair(b, a)}) {
    std::ranges::fill(scratch_, 0);
    for (int i = 0; i < rootless_.size(); ++i) {
      Ends split = ends(own)[i];
      if (int outside = ends(sister)[i][0]; split[1] >= 0 && outside >= 0)
        shade(trees_[rootless_[i]], split[0], split[1], outside, scratch_.data());
    }
    if (meet(scratch_.data(), taxa(sister), words_)) return false;
    unite(shaded, scratch_.data(), words_);
  }
  return true;
}

void CladeTable::shade_rooted(int a, int b, Word* shaded) {
  spent += clades_[a].n_representatives * clades_[b].n_representatives;
  for (int one : representatives(a))
    for (int other : representatives(b)) unite(shaded, pair_shadow(one, other), words_);
}

// Makes the clade of a and b. Its shadow is so far only the union of theirs.
int CladeTable::combine(int a, int b, bool is_fan) {
  Clade left = clades_[a], right = clades_[b];
  assert(!meet(taxa(a), taxa(b), words_));
  int marker = rank_[left.marker] > rank_[right.marker] ? left.marker : right.marker;
  int both = begin_clade(
      {left.weight + right.weight, marker, int(representatives_.size()), 0, a, b, is_fan});
  for (int w = 0; w < set_words(); ++w) sets_[both][w] = sets_[a][w] | sets_[b][w];
  for (int i = 0; i < rootless_.size(); ++i) {
    Ends one = ends(a)[i], other = ends(b)[i];
    ends(both)[i] = one[0] < 0 ? other : other[0] < 0 ? one : Ends{one[0], other[0]};
  }
  std::ranges::fill(covered_, 0);
  int i = left.first_representative, j = right.first_representative;
  for (int i_end = i + left.n_representatives, j_end = j + right.n_representatives;
       i < i_end || j < j_end;) {
    bool is_left =
        j == j_end || (i < i_end && rank_[representatives_[i]] > rank_[representatives_[j]]);
    int taxon = representatives_[is_left ? i++ : j++];
    if (taxon != marker && is_subset(holders_of_[taxon], covered_.data(), tree_words_)) continue;
    unite(covered_.data(), holders_of_[taxon], tree_words_);
    representatives_.push_back(taxon);
    ++clades_[both].n_representatives;
  }
  return both;
}

// Joins two clades that avoid each other's shadows. Returns -1 if a tree without the root objects.
int CladeTable::join(int a, int b) {
  charge(10 + words_);
  int both = combine(a, b, false);
  if (!shade_rootless(a, b, shadow(both))) {
    discard_last();
    return -1;
  }
  shade_rooted(a, b, shadow(both));
  return both;
}

// Whether `taxon` has the clade's place in this rootless tree, as seen from every taxon that may
// lie outside the clade.
bool CladeTable::fits_rootless(int clade, int index, int taxon) {
  const Branches& tree = trees_[rootless_[index]];
  auto [a, b] = ends(clade)[index];
  if (taxon == a || taxon == b) return true;
  spent += 6;
  Word *near = scratch_.data(), *shaded = more_scratch_.data();
  std::fill_n(near, words_, 0);
  if (b >= 0) shade(tree, a, b, taxon, near);
  int outside = -1;
  for (int w = 0; w < words_; ++w)
    if ((near[w] = tree.taxa()[w] & ~near[w] & ~shadow(clade)[w]))
      outside = 64 * w + std::countr_zero(near[w]);
  if (outside < 0) return true;
  std::fill_n(shaded, words_, 0);
  shade(tree, a, taxon, outside, shaded);
  return !meet(near, shaded, words_);
}

// Whether `better` fits wherever `clade` does. Its holders and shadow must lie within the other's.
bool CladeTable::can_replace(int better, int clade) {
  spent += 3;
  const Word* shaded = shadow(clade);
  for (int one : representatives(better))
    for (int other : representatives(clade))
      if (!is_subset(pair_shadow(other, one), shaded, words_)) return false;
  for (int i = 0; i < rootless_.size(); ++i)
    for (int taxon : ends(better)[i])
      if (taxon >= 0 && !fits_rootless(clade, i, taxon)) return false;
  return true;
}

// The weight of the heaviest settled clade that can replace this one, or -1 if that is below
// `least`. Any of at least `enough` will do.
Weight CladeTable::best_replacement(int clade, Weight least, Weight enough) {
  return vectorised([&] { return search_settled(clade, least, enough); });
}

Weight CladeTable::search_settled(int clade, Weight least, Weight enough) {
  Weight found = -1;
  int own = clades_[clade].marker, last = last_replacer_[own];
  const Word* shaded = shadow(clade);
  if (const Weights& rivals = settled_[own].weights; beam_ && rivals.size() >= beam_) {
    if (rivals[beam_ - 1] >= least) least = (found = rivals[beam_ - 1]) + 1;
    if (found >= enough) return found;
  }
  auto is_enough = [&](int marker) {
    if (heaviest_[marker] < least || !is_subset(pair_shadow(own, marker), shaded, words_))
      return false;
    const SettledClades& settled = settled_[marker];
    int width = tree_words_ + words_, at = 0;
    for (; at < settled.weights.size() && settled.weights[at] >= least; ++at) {
      if (!is_subset(&settled.sets[at * width], sets_[clade], width)) continue;
      if (!can_replace(settled.clades[at], clade)) continue;
      least = (found = settled.weights[at]) + 1;
      last_replacer_[own] = marker;
    }
    spent += 1 + at / 2;
    return found >= enough;
  };
  if (is_enough(own) || (last != own && is_enough(last))) return found;
  for (int w = 0; w < words_; ++w)
    for (Word bits = shaded[w]; bits; bits &= bits - 1) {
      int marker = 64 * w + std::countr_zero(bits);
      if (marker != own && marker != last && is_enough(marker)) return found;
    }
  spent += count_of(shaded, words_) / 3;
  return found;
}

// Whether a new clade can be part of an answer above the floor. If so, it is queued to be settled.
bool CladeTable::consider(int clade) {
  Weight weight = clades_[clade].weight;
  if (weight > best_weight_) best_weight_ = weight, best_tree_ = trace(clade);
  floor_ = std::max(floor_, weight);
  const Word *shaded = shadow(clade), *own = taxa(clade);
  spent += 6 * words_;
  Weight most = caps_.most([&](int w) { return own[w] | ~shaded[w]; });
  assert(is_subset(own, shaded, words_) && (beam_ || most >= weight));
  if (most <= floor_ || best_replacement(clade, weight, weight) >= 0) return false;
  waiting_[count_of(shaded, words_)].push_back(clade);
  return true;
}

void CladeTable::try_join(int a, int b) {
  vectorised([&] {
    charge(1);
    int both = are_apart(a, b) ? join(a, b) : -1;
    if (both < 0) return;
    // Sisters that share no tree are needed only as one arm of a fan, or else at the top, where
    // nothing else shares a tree with them.
    if (!meet(holders(a), holders(b), tree_words_) && !(may_join_fan(a) && may_join_fan(b)))
      for_each_member(holders(both), trees_.size(), [&](int i) {
        unite(shadow(both), trees_[i].taxa(), words_);
        erase(shadow(both), n_);
      });
    if (!consider(both)) discard_last();
  });
}

// Joins the settled clades of two markers. Any such join holds the cherry of the markers, so a
// clade that can replace the cherry can replace each join that weighs no more.
void CladeTable::open_pair(const Pair& pair) {
  charge(1);
  int a = pair.a, b = pair.b;
  Weight to_beat = std::max<Weight>(floor_ - pair.outside, 0);
  if (heaviest_[a] + heaviest_[b] > to_beat) {
    auto gather = [&](Ints& clades, int marker, int other) {
      clades.clear();
      const SettledClades& settled = settled_[marker];
      int at = 0;
      for (; at < settled.clades.size() && settled.weights[at] + heaviest_[other] > to_beat; ++at)
        if (!has(&settled.sets[at * (tree_words_ + words_) + tree_words_], other))
          clades.push_back(settled.clades[at]);
      spent += 2 + at / 3;
      return clades.empty() ? -heaviest_[other] : clades_[clades[0]].weight;
    };
    Weight most = gather(with_a_, a, b) + gather(with_b_, b, a);
    if (most > to_beat) {
      to_beat = std::max(to_beat, best_replacement(join(a, b), to_beat + 1, most));
      discard_last();
      for (int one : with_a_)
        for (int other : with_b_) {
          if (clades_[one].weight + clades_[other].weight <= to_beat) break;
          try_join(one, other);
        }
    }
  }
  to_beat_[std::size_t(a) * n_ + b] = to_beat_[std::size_t(b) * n_ + a] = to_beat;
}

void CladeTable::settle(int clade) {
  int a = clades_[clade].marker;
  Weight weight = clades_[clade].weight;
  plan_fans(clade);
  SettledClades& own = settled_[a];
  int width = tree_words_ + words_;
  int at = std::ranges::upper_bound(own.weights, weight, std::greater()) - own.weights.begin();
  own.clades.insert(own.clades.begin() + at, clade);
  own.weights.insert(own.weights.begin() + at, weight);
  own.sets.insert(own.sets.begin() + at * width, sets_[clade], sets_[clade] + width);
  heaviest_[a] = std::max(heaviest_[a], weight);
  assert(std::ranges::is_sorted(own.weights, std::greater()) && heaviest_[a] == own.weights[0]);
  charge(n_ / 4);
  for (int b = 0; b < n_; ++b) {
    Weight to_beat = to_beat_[std::size_t(a) * n_ + b];
    if (to_beat < 0 || weight + heaviest_[b] <= to_beat || has(shadow(clade), b)) continue;
    const SettledClades& settled = settled_[b];
    for (at = 0; at < settled.clades.size() && weight + settled.weights[at] > to_beat; ++at)
      if (!meet(taxa(clade), &settled.sets[at * width + tree_words_], words_))
        try_join(clade, settled.clades[at]);
    spent += at / 2;
  }
}

Tree CladeTable::trace(int top) const {
  Tree tree;
  // A fan's left part adds its arms to the node above, and makes no node of its own.
  for (std::vector<std::tuple<int, int, bool>> todo{{top, -1, false}}; !todo.empty();) {
    auto [index, above, is_merged] = take_last(todo);
    const Clade& clade = clades_[index];
    int node = is_merged ? above : tree.add(above, clade.left < 0 ? clade.marker : -1);
    if (clade.left < 0) continue;
    todo.emplace_back(clade.right, node, false);
    todo.emplace_back(clade.left, node, clade.is_fan);
  }
  assert(is_well_formed(tree) && weight_of(leaf_taxa(tree), weights_) == clades_[top].weight);
  return tree;
}

void CladeTable::fill() {
  clades_.clear(), representatives_.clear();
  sets_.reset(0, set_words());
  waiting_.assign(n_ + 1, {});
  planned_fans_.assign(n_ + 1, {});
  settled_.assign(n_, {});
  heaviest_.assign(n_, 0);
  to_beat_.assign(std::size_t(n_) * n_, -1);
  last_replacer_ = range(n_);
  for (int a = 0; a < n_; ++a) {
    begin_clade({weights_[a], a, a, 1, -1, -1, false});
    representatives_.push_back(a);
    insert(shadow(a), a), insert(taxa(a), a);
    std::copy_n(holders_of_[a], tree_words_, holders(a));
    if (has_fans_) std::copy_n(fan_partners_[a], words_, partners(a));
    for (int i = 0; i < rootless_.size(); ++i)
      ends(a)[i] = {trees_[rootless_[i]].holds(a) ? a : -1, -1};
    if (weights_[a] > best_weight_) best_weight_ = weights_[a], best_tree_ = trace(a);
  }
  for (int a = 0; a < n_; ++a) settle(a);
  // A clade can replace only those whose shadow holds its own, so small shadows go first.
  for (int size = 2; size <= n_; ++size) {
    for (const Pair& pair : pairs_[size]) open_pair(pair);
    for (auto [clade, b] : std::exchange(planned_fans_[size], {})) make_fans(clade, b);
    Ints ready = std::move(waiting_[size]);
    std::ranges::stable_sort(ready,
                             [&](int a, int b) { return clades_[a].weight > clades_[b].weight; });
    for (int clade : ready) {
      charge(1);
      Weight weight = clades_[clade].weight;
      if (best_replacement(clade, weight, weight) < 0) settle(clade);
    }
  }
}

bool CladeTable::solve(Weight floor, std::int64_t effort, double memory) {
  floor_ = std::max(floor, best_weight_), limit_ = spent + effort, memory_ = memory;
  try {
    vectorised([&] { fill(); });
  } catch (GaveUp) {
    return false;
  }
  return true;
}

}  // namespace satphylo
