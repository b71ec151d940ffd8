#include "quorum/quartets.h"

namespace satphylo {
namespace {

constexpr double kKnownBytes = 64 << 20;  // all quartets of 280 taxa, or all triples of 1,170
constexpr std::int64_t kWideningEffort = 300'000;

// The most branches on any path.
int diameter(const Tree& tree) {
  Ints height(tree.size());
  int longest = 0;
  for (int v = tree.size() - 1; v > 0; --v) {
    int& above = height[tree.parent[v]];
    longest = std::max(longest, above + height[v] + 1);
    above = std::max(above, height[v] + 1);
  }
  return longest;
}

}  // namespace

Quartets::Depths Quartets::in_narrowest_lanes(const Forest& forest, Poll& poll) {
  int longest = 0;
  for (const Tree& tree : forest.trees) {
    poll();
    longest = std::max(longest, diameter(tree));
  }
  if (longest < 1 << 7) return PairDepths<std::int8_t>(forest, poll);
  if (longest < 1 << 15) return PairDepths<std::int16_t>(forest, poll);
  return PairDepths<std::int32_t>(forest, poll);
}

Quartets::Quartets(const Forest& forest, Poll& poll, bool remembers)
    : forest_(forest),
      rule_(forest),
      n_(forest.n_taxa),
      n_words_((forest.size() + kTreesInWord - 1) / kTreesInWord),
      depths_(in_narrowest_lanes(forest, poll)) {
  double n = n_ + 1, number = n * n * n / 6 * (forest.rooted ? 1 : n / 4);
  if (!remembers || number / 4 > std::min(kKnownBytes, forest.cache_bytes)) return;
  known_.resize(number / 4 + 1);
  for (std::int64_t x = 0; x <= n_; ++x) {
    choose_[0].push_back(x * (x - 1) / 2);
    choose_[1].push_back(x * (x - 1) * (x - 2) / 6);
    choose_[2].push_back(forest.rooted ? 0 : x * (x - 1) * (x - 2) * (x - 3) / 24);
  }
}

bool Quartets::count(int a, int b, int c, int d) {
  auto in_lanes = [&]<class Lane>(PairDepths<Lane>& pairs) {
    pairs.make_room();
    auto of = [&](int x, int y) { return pairs.row(x, y, spent); };
    QuartetRows<Lane> rows{{of(a, b), of(c, d), of(a, c), of(b, d), of(a, d), of(b, c)},
                           {pairs.held(a), pairs.held(b), pairs.held(c), pairs.held(d)},
                           n_words_};
    std::int64_t words_read = 8;
    bool is_refused = refuses_every_shape(rows, rule_, words_read);
    spent += words_read / 2;
    return is_refused;
  };
  return std::visit(in_lanes, depths_);
}

bool Quartets::is_conflict(int a, int b, int c, int d) {
  auto order = [](int& x, int& y) {
    int least = std::min(x, y);
    y = std::max(x, y), x = least;
  };
  order(a, b), order(c, d), order(a, c), order(b, d), order(b, c);
  ++spent;
  if (!remembers()) return count(a, b, c, d);
  std::int64_t index = a + choose_[0][b] + choose_[1][c] + choose_[2][d];
  std::uint8_t& cell = known_[index / 4];
  int shift = index % 4 * 2;
  if (!(cell >> shift & 1)) cell |= (count(a, b, c, d) ? 3 : 1) << shift;
  return cell >> shift & 2;
}

void Quartets::find_conflicts(int c, const Word* among, int a, int d, Word* conflicts) {
  auto in_lanes = [&]<class Lane>(PairDepths<Lane>& pairs) {
    pairs.make_room();
    auto of = [&](int x, int y) { return pairs.row(x, y, spent); };
    QuartetRows<Lane> rows{{nullptr, of(a, d), of(c, a), nullptr, of(c, d), nullptr},
                           {pairs.held(c), nullptr, pairs.held(a), pairs.held(d)},
                           n_words_};
    std::int64_t words_read = 0;
    auto later = [&](int w) { return w < c / 64 ? 0 : w > c / 64 ? ~Word{0} : ~Word{1} << c % 64; };
    for_each_in(
        a, [&](int w) { return among[w] & later(w); },
        [&](int b) {
          rows.depths[0] = of(c, b), rows.depths[3] = of(b, d), rows.depths[5] = of(b, a);
          rows.held[1] = pairs.held(b);
          words_read += 3;
          if (refuses_every_shape(rows, rule_, words_read)) insert(conflicts, b);
        });
    spent += words_read / 2;
  };
  std::visit(in_lanes, depths_);
}

Conflict Quartets::widen(Quartet seed, Random& random) {
  std::array<Ints, 4> groups;
  for (int j = 0; j < 4; ++j) groups[j] = {seed[j]};
  auto joins = [&](int taxon, int j) {
    for (int b : groups[(j + 1) % 4])
      for (int c : groups[(j + 2) % 4])
        for (int d : groups[(j + 3) % 4])
          if (!is_conflict(taxon, b, c, d)) return false;
    return true;
  };
  Ints others = range(n_), order = range(forest_.conflict_size());
  std::erase_if(others, [&](int taxon) { return std::ranges::count(seed, taxon); });
  random.shuffle(others);
  std::int64_t enough = spent + kWideningEffort * (remembers() ? 4 : 1);
  for (int taxon : others) {
    if (spent > enough) break;
    // A small group gains the most from one more taxon.
    std::ranges::stable_sort(order, {}, [&](int j) { return groups[j].size(); });
    auto home = std::ranges::find_if(order, [&](int j) { return joins(taxon, j); });
    if (home != order.end()) groups[*home].push_back(taxon);
  }
  return {{groups.begin(), groups.begin() + forest_.conflict_size()}, {}};
}

}  // namespace satphylo
