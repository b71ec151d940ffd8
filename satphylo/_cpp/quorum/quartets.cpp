#include "quorum/quartets.h"

#include "methods/set_intersection.h"

namespace satphylo {
namespace {

constexpr double kKnownBytes = 64 << 20;  // all quartets of 280 taxa, or all triples of 1,170
constexpr double kPairBytes = 256 << 20;
constexpr std::int64_t kWideningEffort = 300'000;

struct Shapes {
  std::array<int, 3> resolved{};
  int held = 0;

  // By the four-point condition, the pairs that a tree groups have the greatest sum of depths.
  template <class Sum>
  void add(Sum over_second, Sum over_third) {
    resolved[0] += over_second > 0;
    resolved[1] += over_second < 0;
    resolved[2] += over_third < 0;
  }
};

using Rows = std::array<const std::int16_t*, 10>;  // ab, cd, ac, bd, ad, bc, and who holds each

[[gnu::always_inline]] inline Shapes count_lanes(const Rows& rows, int size) {
  auto [ab, cd, ac, bd, ad, bc, a, b, c, d] = rows;
  Shapes shapes;
  for (int start = 0; start < size; start += 1 << 14) {
    std::int16_t first = 0, second = 0, third = 0, held = 0;
    for (int i = start, stop = std::min(size, start + (1 << 14)); i < stop; ++i) {
      std::int16_t all = a[i] & b[i] & c[i] & d[i], sum = ab[i] + cd[i];
      std::int16_t over_second = std::int16_t(sum - ac[i] - bd[i]) & all;
      std::int16_t over_third = std::int16_t(sum - ad[i] - bc[i]) & all;
      first += over_second > 0, second += over_second < 0, third += over_third < 0, held -= all;
    }
    shapes.resolved[0] += first, shapes.resolved[1] += second, shapes.resolved[2] += third;
    shapes.held += held;
  }
  return shapes;
}

#if defined(__x86_64__)
[[gnu::target("avx2")]] Shapes count_lanes_avx2(const Rows& rows, int size) {
  return count_lanes(rows, size);
}
#endif

Shapes count_shapes(const Rows& rows, int size) {
#if defined(__x86_64__)
  if (static const bool wide = uses_avx2(); wide) return count_lanes_avx2(rows, size);
#endif
  return count_lanes(rows, size);
}

}  // namespace

Quartets::Quartets(const Forest& forest)
    : forest_(forest),
      n_(forest.n_taxa),
      k_((forest.size() + 15) / 16 * 16),
      leaf_of_(n_ + 1, Ints(forest.size(), -1)),
      holds_(n_ + 1, std::vector<Lane>(k_)) {
  int deepest = 0;
  for (int i = 0; i < forest.size(); ++i) {
    const Tree& tree = forest.trees[i];
    ancestors_.emplace_back(tree);
    depth_.push_back(satphylo::depths(tree));
    for (int v = 0; v < tree.size(); ++v) {
      deepest = std::max(deepest, depth_[i][v]);
      if (tree.is_leaf(v)) leaf_of_[tree.taxon[v]][i] = v, holds_[tree.taxon[v]][i] = -1;
    }
    leaf_of_[n_][i] = 0, holds_[n_][i] = -1;
  }
  fits_lanes_ = deepest < 1 << 14;
  double n = n_ + 1, number = n * n * n / 6 * (forest.rooted ? 1 : n / 4);
  if (number / 4 > kKnownBytes) return;
  known_.resize(number / 4 + 1);
  for (std::int64_t x = 0; x <= n_; ++x) {
    choose_[0].push_back(x * (x - 1) / 2);
    choose_[1].push_back(x * (x - 1) * (x - 2) / 6);
    choose_[2].push_back(forest.rooted ? 0 : x * (x - 1) * (x - 2) * (x - 3) / 24);
  }
}

int Quartets::depth(int tree, int a, int b) const {
  int u = leaf_of_[a][tree], v = leaf_of_[b][tree];
  return u < 0 || v < 0 || b == n_ ? 0 : depth_[tree][ancestors_[tree].lca(u, v)];
}

const Quartets::Lane* Quartets::depths(int a, int b) {
  std::vector<Lane>& lanes = pairs_[std::int64_t{a} * (n_ + 1) + b];
  if (lanes.empty()) {
    lanes.resize(k_ + 1);
    for (int i = 0; i < forest_.size(); ++i) lanes[i] = depth(i, a, b);
    spent += 4 * k_;
  }
  return lanes.data();
}

bool Quartets::count(int a, int b, int c, int d) {
  Shapes shapes;
  spent += 8 + k_ / 64;
  if (fits_lanes_) {
    if (pairs_.size() * (sizeof(Lane) * k_ + 64.0) > kPairBytes) pairs_.clear();
    shapes = count_shapes(
        {depths(a, b), depths(c, d), depths(a, c), depths(b, d), depths(a, d), depths(b, c),
         holds_[a].data(), holds_[b].data(), holds_[c].data(), holds_[d].data()},
        k_);
  } else {
    for (int i = 0; i < forest_.size(); ++i, spent += 24) {
      if (!(holds_[a][i] & holds_[b][i] & holds_[c][i] & holds_[d][i])) continue;
      int sum = depth(i, a, b) + depth(i, c, d);
      shapes.add(sum - depth(i, a, c) - depth(i, b, d), sum - depth(i, a, d) - depth(i, b, c));
      ++shapes.held;
    }
  }
  auto [first, second, third] = shapes.resolved;
  int against_star = first + second + third;
  int against_best =
      (forest_.agree ? shapes.held : against_star) - std::max({first, second, third});
  return std::min(against_star, against_best) > forest_.dissent;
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
