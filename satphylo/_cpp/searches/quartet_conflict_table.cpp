#include "searches/quartet_conflict_table.h"

#include "vectorised.h"

namespace satphylo {
namespace {

constexpr double kShareBeforeFilling = 0.02;

// For each a in `rows` and b in `columns`: table[a][b] &= set. The table has `n` columns.
void intersect_block(Word* __restrict table, std::size_t n, std::size_t words,
                     std::span<const int> rows, std::span<const int> columns,
                     const Word* __restrict set) {
  for (int a : rows)
    for (int b : columns)
      for (std::size_t w = 0; w < words; ++w) table[(a * n + b) * words + w] &= set[w];
}

// A relation on triples of the taxa below n, such as ab|c. For each pair it stores the third taxa
// for which no tree has the relation.
class Thirds {
 public:
  explicit Thirds(int n)
      : n_(n), words_(words_for(n)), sets_(std::size_t(n) * n * words_, ~Word{0}) {}

  // Adds one tree's triples for each pair of a row and a column. `unsaid` holds the third taxa for
  // which that tree does not have the relation.
  void add(std::span<const int> rows, std::span<const int> columns, const Word* unsaid) {
    vectorised_by_width<6>(words_, [&](auto width) {
      intersect_block(sets_.data(), n_, width ? width : words_, rows, columns, unsaid);
    });
  }
  // Word w of the third taxa for which some tree has the relation.
  Word said(int a, int b, int w) const {
    return ~(sets_[(a * n_ + b) * words_ + w] & sets_[(b * n_ + a) * words_ + w]);
  }

 private:
  std::size_t n_;
  int words_;
  std::vector<Word> sets_;
};

// Adds the triples of a rooted tree: ab|c to `outside`, and the unresolved ones to `in_fan`.
void add_tree(const Tree& tree, int n, Thirds& outside, Thirds* in_fan) {
  Spans spans(tree);
  Ints taxa = leaf_taxa(tree), degree = child_counts(tree);
  int words = words_for(n);
  SetTable clusters = cluster_sets(tree, spans.leaf, taxa, words);
  auto run = [&](int from, int to) { return std::span(taxa).subspan(from, to - from); };
  std::vector<Word> unsaid(words);
  for (int v = 1; v < tree.size(); ++v) {
    int above = tree.parent[v];
    auto own = run(spans.first[v], spans.last[v]), later = run(spans.last[v], spans.last[above]);
    if (later.empty()) continue;
    for (int w = 0; w < words; ++w) unsaid[w] = ~clusters[0][w] | clusters[above][w];
    if (above) outside.add(own, later, unsaid.data());
    if (!in_fan || degree[above] < 3) continue;
    for (int other = spans.end[v]; other < spans.end[above]; other = spans.end[other]) {
      for (int w = 0; w < words; ++w)
        unsaid[w] = ~clusters[above][w] | clusters[v][w] | clusters[other][w];
      in_fan->add(own, run(spans.first[other], spans.last[other]), unsaid.data());
    }
  }
}

// Bit j of word i changes places with bit i of word j.
void transpose(std::array<Word, 64>& square) {
  Word low = ~Word{0} >> 32;
  for (int size = 32; size; size /= 2, low ^= low << size)
    for (int i = 0; i < 64; i = (i + size + 1) & ~size) {
      Word swapped = (square[i] >> size ^ square[i + size]) & low;
      square[i] ^= swapped << size, square[i + size] ^= swapped;
    }
}

}  // namespace

QuartetConflictTable::QuartetConflictTable(const Forest& forest, double memory)
    : forest_(forest),
      has_fans_(forest.agree && !all_binary(forest)),
      layers_(forest.n_taxa + 1),
      starts_(forest.n_taxa + 1),
      room_(std::clamp(memory, 0.0, 1e15)) {
  for (int a = 0; a < forest.n_taxa; ++a)
    starts_[a + 1] = starts_[a] + std::size_t(a) * words_for(a);
  for (const Tree& tree : forest.trees) {
    double share = leaf_count(tree) / (forest.n_taxa + 1.0);
    pairs_held_ += share * share;
  }
}

double QuartetConflictTable::steps_to_fill(int d) const {
  double n = d;
  if (forest_.dissent) return n * n * n / 6 * (2 + forest_.size() / 100.0);
  return n * n * (pairs_held_ / 4 + n / 100) + 5 * n * forest_.size();
}

void QuartetConflictTable::count_directly(int d, int a, std::span<const int> among,
                                          const Word* as_set, SetTable& clashes, Quartets& quartets,
                                          Poll& poll) {
  poll();
  Layer& layer = layers_[d];
  std::int64_t bytes = 8 * starts_[d], while_filling = 16 * std::int64_t{d} * d * words_for(d);
  double asked = among.size() * (among.size() + 10.0);
  State state = kEmpty;
  if (layer.spent + asked >= kShareBeforeFilling * steps_to_fill(d) &&
      room_ >= bytes + while_filling && layer.state.compare_exchange_strong(state, kClaimed)) {
    room_ -= bytes + while_filling;
    try {
      layer.rows.assign(starts_[d], 0);
      if (forest_.dissent)
        fill_by_counting(d, layer.rows.data(), quartets, poll);
      else
        fill_from_clusters(d, layer.rows.data(), poll);
    } catch (...) {
      room_ += bytes + while_filling, layer.state = kEmpty;
      throw;
    }
    assert(sample_matches_counting(d));
    room_ += while_filling;
    if (!forest_.dissent) quartets.spent += steps_to_fill(d);
    layer.state.store(kFilled, std::memory_order_release);
    return add_clashes(d, a, among, as_set, clashes, quartets, poll);
  }
  std::int64_t before = quartets.spent;
  for (int c : among) {
    if (among.size() > 200) poll();
    quartets.find_conflicts(c, as_set, a, d, clashes[c]);
  }
  layer.spent += quartets.spent - before;
}

void QuartetConflictTable::fill_by_counting(int d, Word* rows, Quartets& quartets,
                                            Poll& poll) const {
  std::vector<Word> all(words_for(d), ~Word{0});
  for (int a = 0; a < d; ++a)
    for (int c = 0; c < a; ++c) {
      poll();
      quartets.find_conflicts(c, all.data(), a, d, rows + starts_[a] + c * words_for(a));
    }
}

// For an assertion: whether some random cells of a layer are what counting the trees gives.
bool QuartetConflictTable::sample_matches_counting(int d) const {
  Poll never;
  Quartets quartets(forest_, never, false);
  Random random(d);
  for (int a = 2; a < d; ++a) {
    int b = 1 + random.below(a - 1), c = random.below(b);
    const Word* row = &layers_[d].rows[starts_[a] + c * words_for(a)];
    if (has(row, b) != quartets.is_conflict(a, b, c, d)) return false;
  }
  return true;
}

// Rooted at d, the trees give each three other taxa a shape. Two different shapes are a conflict.
void QuartetConflictTable::fill_from_clusters(int d, Word* rows, Poll& poll) const {
  Thirds outside(d);
  std::optional<Thirds> in_fan;
  if (has_fans_) in_fan.emplace(d);
  Mask kept(forest_.n_taxa);
  std::fill_n(kept.begin(), std::min(d + 1, forest_.n_taxa), 1);
  for (const Tree& whole : forest_.trees) {
    poll();
    if (!forest_.rooted && find_leaf(whole, d) < 0) continue;
    Tree tree = restrict_to(whole, kept);
    if (leaf_count(tree) < forest_.conflict_size()) continue;
    add_tree(forest_.rooted ? tree : hang_from(unroot(tree), d), d, outside,
             in_fan ? &*in_fan : nullptr);
  }
  // First the rows get the b with bc|a. The bits of b and of a must change places for that.
  std::array<Word, 64> square;
  for (int c = 0; c < d; ++c) {
    poll();
    for (int b_word = c / 64; 64 * b_word < d; ++b_word)
      for (int a_word = b_word; 64 * a_word < d; ++a_word) {
        for (int i = 0, b = 64 * b_word; i < 64; ++i, ++b)
          square[i] = c < b && b < d ? outside.said(c, b, a_word) : 0;
        transpose(square);
        for (int a = std::max(64 * a_word, c + 1); a < std::min(64 * a_word + 64, d); ++a)
          if (b_word < words_for(a)) rows[starts_[a] + c * words_for(a) + b_word] = square[a % 64];
      }
  }
  for (int a = 0; a < d; ++a) {
    poll();
    int words = words_for(a);
    for (int c_word = 0; c_word < words; ++c_word)
      for (int w = c_word; w < words; ++w) {
        for (int i = 0, b = 64 * w; i < 64; ++i, ++b)
          square[i] = b < a ? outside.said(a, b, c_word) : 0;
        transpose(square);
        Word before_a = a - 64 * w < 64 ? (Word{1} << a % 64) - 1 : ~Word{0};
        for (int c = 64 * c_word; c < std::min(64 * c_word + 64, a); ++c) {
          Word& cell = rows[starts_[a] + c * words + w];
          Word bc = cell, ab = square[c % 64], ac = outside.said(a, c, w);
          Word fan = in_fan ? in_fan->said(a, c, w) : 0;
          Word after_c = w > c_word ? ~Word{0} : ~Word{1} << c % 64;
          cell = (((ab | ac) & bc) | (ab & ac) | (fan & (ab | ac | bc))) & before_a & after_c;
        }
      }
  }
}

}  // namespace satphylo
