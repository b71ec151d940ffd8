#include "mast_dp/many_tree_table.h"

#include "vectorised.h"

namespace satphylo {
namespace {

constexpr int kWidestConstant = 4;  // words

void intersect_line(Word* __restrict own, const Word* __restrict other) {
  for (std::size_t w = 0; w < AlignedRows::kLine; ++w) own[w] &= other[w];
}

// For all leaves a and b: table[a][b] &= the set of the child towards a of their common ancestor.
// From one leaf a to the next, few of those sets change, so `row` keeps them all and is updated.
// kWords is 0 when the width is known only at run time.
template <int kWords>
void narrow(AlignedRows& table, Word* row, int words, const Tree& tree, const Spans& spans,
            const Ints& order, const SetTable& sets, Poll& poll) {
  constexpr std::size_t kLine = AlignedRows::kLine;
  const std::size_t width = kWords ? kWords : words, stride = table.stride();
  const int *place = order.data(), *first = spans.first.data(), *last = spans.last.data();
  for (int v = 1, size = tree.size(); v < size; ++v) {
    if (v % AlignedRows::kRowsInPoll == 0) poll();
    std::array<Word, kWords> copy;  // for the registers
    std::copy_n(sets[v], kWords, copy.data());
    const Word* set = kWords ? copy.data() : sets[v];
    int above = tree.parent[v], start = first[v], n_own = last[v] - start;
    for (int i = first[above], end = last[above] - n_own; i < end; ++i)
      std::memcpy(row + place[i + choose(i >= start, n_own, 0)] * width, set, width * sizeof(Word));
    if (!tree.is_leaf(v)) continue;
    Word* own = table[place[start]];
    for (std::size_t w = 0; w < stride; w += kLine) intersect_line(own + w, row + w);
  }
}

}  // namespace

void ManyTreeTable::start(Tree first) {
  first_ = std::move(first);
  spans_.emplace(first_);
  taxa_ = leaf_taxa(first_);
  n_ = taxa_.size();
  words_ = words_for(n_);
  for (int i = 0; i < n_; ++i) place_[taxa_[i]] = i;
  row_.fill(1, n_ * words_, poll_);
  beside_.fill(n_, n_ * words_, poll_);
  if (fans_) apart_.fill(n_, n_ * words_, poll_);
  side_.resize(n_ * n_);
  best_.resize(n_ * n_);
  add(first_);
}

void ManyTreeTable::add(const Tree& tree) {
  Spans spans(tree);
  Ints order(n_);
  for (int i = 0; i < n_; ++i) order[i] = place_[tree.taxon[spans.leaf[i]]];
  vectorised_by_width<kWidestConstant>(words_, [&](auto width) {
    const int words = width ? width : words_;
    SetTable sets = cluster_sets(tree, spans.leaf, order, words);
    narrow<width>(beside_, row_[0], words, tree, spans, order, sets, poll_);
    if (!fans_) return;
    for (int v = tree.size() - 1; v > 0; --v)
      for (int w = 0; w < words; ++w) sets[v][w] = sets[tree.parent[v]][w] & ~sets[v][w];
    narrow<width>(apart_, row_[0], words, tree, spans, order, sets, poll_);
  });
}

// Fills side_[a][b] for each b that meets a at one node. That node has the leaves from .. to - 1,
// and its child with a has the leaves first .. last - 1.
template <int kWords>
void ManyTreeTable::fill_sides(int a, int first, int last, int from, int to) {
  const int words = kWords ? kWords : words_;
  const int low = kWords ? 0 : first / 64, high = kWords ? kWords : words_for(last);
  const Weight* row = &best_[a * n_];
  Weight *sides = &side_[a * n_], side = 0;
  const Word* before = nullptr;
  for (auto [start, stop] : {std::pair(from, first), std::pair(last, to)}) {
    const Word* set = beside_[a] + start * words;
    for (int b = start; b < stop; ++b, set += words) {
      // Neighbours in the first tree mostly leave the same taxa beside a.
      Word change = !before;
      for (int w = low; before && w < high; ++w) change |= set[w] ^ before[w];
      if (change) {
        side = 0, before = set;
        for (int w = low; w < high; ++w)
          for (Word bits = set[w]; bits; bits &= bits - 1)
            side = std::max(side, row[64 * w + std::countr_zero(bits)]);
      }
      sides[b] = side;
    }
  }
}

Weight ManyTreeTable::solve(const Weights& weights) {
  const Spans& spans = *spans_;
  Weight most = 0;
  for (std::size_t a = 0; a < n_; ++a)
    if ((best_[a * n_ + a] = weights[taxa_[a]]) > most) most = weights[taxa_[a]], top_ = {a, a};
  for (int u = first_.size() - 1; u >= 0; --u) {
    int from = spans.first[u], to = spans.last[u];
    if (first_.is_leaf(u)) continue;
    for (int c = u + 1; c < spans.end[u]; c = spans.end[c]) {
      if (n_ > 200) poll_();
      vectorised_by_width<kWidestConstant>(words_, [&](auto width) {
        for (int a = spans.first[c]; a < spans.last[c]; ++a)
          fill_sides<width>(a, spans.first[c], spans.last[c], from, to);
      });
    }
    for (int c = u + 1; c < spans.end[u]; c = spans.end[c])
      for (int a = spans.first[c]; a < spans.last[c]; ++a)
        for (int b = spans.last[c]; b < to; ++b) {
          Weight total = side_[a * n_ + b] + side_[b * n_ + a];
          if (fans_) total += best_fan(a, b, u).first;
          best_[a * n_ + b] = best_[b * n_ + a] = total;
          if (total > most) most = total, top_ = {a, b};
        }
  }
  return most;
}

Ints ManyTreeTable::trace() {
  Ints kept;
  Ancestors ancestors(first_);
  for (std::vector todo{top_}; !todo.empty();) {
    auto [a, b] = take_last(todo);
    if (a == b) {
      kept.push_back(taxa_[a]);
      continue;
    }
    Ints branches;
    if (fans_) branches = best_fan(a, b, ancestors.lca(spans_->leaf[a], spans_->leaf[b])).second;
    branches.insert(branches.end(), {a, b});
    for (int c : branches) {
      int other = c == a ? b : a, partner = c;
      for_each_member(beside(c, other), n_, [&](int x) {
        if (best_[c * n_ + x] > best_[c * n_ + partner]) partner = x;
      });
      todo.emplace_back(c, partner);
    }
  }
  return kept;
}

// The heaviest set of further children that form a fan with a and b at u, their common ancestor.
ManyTreeTable::Fan ManyTreeTable::best_fan(int a, int b, int u) {
  Ints options, chosen;
  child_of_.resize(n_);
  for (int c = u + 1; c < spans_->end[u]; c = spans_->end[c]) {
    int first = spans_->first[c], last = spans_->last[c];
    if ((first <= a && a < last) || (first <= b && b < last)) continue;
    for (int x = first; x < last; ++x)
      if (is_fan(a, b, x)) options.push_back(x), child_of_[x] = c;
  }
  Fan best;
  grow_clique(a, options, chosen, 0, best);
  return best;
}

// A maximum-weight clique search. It recurses once for each child of the fan, and a table that fits
// in memory has only thousands of taxa.
void ManyTreeTable::grow_clique(int a, const Ints& options, Ints& chosen, Weight weight,
                                Fan& best) {
  if (weight > best.first) best = {weight, chosen};
  if (options.empty()) return;
  poll_();
  // At most one option comes from each child of the first tree.
  Weights reach(options.size());
  Weight closed = 0, open = 0;
  for (int i = 0; i < options.size(); ++i) {
    if (i && child_of_[options[i]] != child_of_[options[i - 1]]) closed += std::exchange(open, 0);
    open = std::max(open, side_[options[i] * n_ + a]);
    reach[i] = closed + open;
  }
  for (int i = options.size() - 1; i >= 0 && weight + reach[i] > best.first; --i) {
    Ints remaining;
    for (int j = 0; j < i; ++j)
      if (is_fan(a, options[i], options[j])) remaining.push_back(options[j]);
    chosen.push_back(options[i]);
    grow_clique(a, remaining, chosen, weight + side_[options[i] * n_ + a], best);
    chosen.pop_back();
  }
}

}  // namespace satphylo
