#include "conflicts/enumerate.h"

#include "checkers/grouped.h"

namespace satphylo {
namespace {

constexpr double kMostTuples = 3e8, kMostSteps = 2e10;

[[noreturn]] void refuse(const char* why) {
  throw Declined(std::string("the complete model cannot fit: ") + why + "; add conflicts lazily");
}

// The depth at which each two leaves meet.
Ints meeting_depths(const Tree& tree, const Spans& spans) {
  std::size_t n = spans.leaf.size();
  Ints depth = depths(tree), table(n * n);
  for (std::size_t a = 0; a < n; ++a)
    for (std::size_t b = a + 1, least = n; b < n; ++b) {
      least = std::min<std::size_t>(least, depth[spans.leaf[b - 1] + 1] - 1);
      table[a * n + b] = table[b * n + a] = least;
    }
  return table;
}

// Every edge of `first` against every edge and polytomy of `second`, on the same taxa.
void enumerate_pair(const Forest& forest, const Tree& first, const Tree& second, const Ints& trees,
                    std::int64_t& limit, Pool& pool, Poll& poll) {
  Spans one(first), two(second);
  Ints taxa = leaf_taxa(second), degree = child_counts(second), before(taxa.size() + 1);
  int n = taxa.size();
  for (int u = 1; u < first.size(); ++u) {
    if (first.is_leaf(u)) continue;
    poll();
    Mask near(forest.n_taxa);
    for (int i = one.first[u]; i < one.last[u]; ++i) near[first.taxon[one.leaf[i]]] = 1;
    for (int i = 0; i < n; ++i) before[i + 1] = before[i] + near[taxa[i]];
    // The edge above x parts the near taxa, and the edge above y parts the others.
    auto offer = [&](int x, int y) {
      auto near_below = [&](int v) { return before[two.last[v]] - before[two.first[v]]; };
      int far_below = two.last[y] - two.first[y] - near_below(y);
      if (!near_below(x) || near_below(x) == before[n] || !far_below) return;
      if (!forest.rooted && far_below == n - before[n]) return;
      Conflict conflict{std::vector<Ints>(4), trees};
      for (int i = 0; i < n; ++i) {
        int v = near[taxa[i]] ? x : y;
        bool outside = i < two.first[v] || i >= two.last[v];
        conflict.groups[2 * !near[taxa[i]] + outside].push_back(taxa[i]);
      }
      conflict.groups.resize(forest.conflict_size());
      assert(two_trees_differ(forest, conflict));
      int known = pool.size();
      pool.add(std::move(conflict));
      if (pool.size() > known && (limit -= n) < 0) refuse("too many conflicts");
    };
    for (int v = 0; v < second.size(); ++v) {
      if (v) offer(v, v);
      if (!forest.agree || degree[v] + (v > 0 || forest.rooted) < 4) continue;
      for (int x = v + 1; x < two.end[v]; x = two.end[x]) {
        if (forest.rooted) offer(x, v);
        for (int y = v + 1; !forest.rooted && y < two.end[v]; y = two.end[y])
          if (x != y) offer(x, y);
      }
    }
  }
}

// Visits each triple (quartet if unrooted) on which two trees differ, once, with those trees.
using SmallConflict = std::function<void(const std::array<int, 4>&, int, int)>;
void for_each_small_conflict(const Forest& forest, const SmallConflict& visit, Poll& poll) {
  int size = forest.conflict_size();
  auto choose = [](double n, int r) {
    double ways = 1;
    for (int i = 0; i < r; ++i) ways = ways * (n - i) / (i + 1);
    return std::max(ways, 0.0);
  };
  double steps = 0;
  for (const Tree& tree : forest.trees) steps += choose(leaf_count(tree), size);
  if (choose(forest.n_taxa, size) > kMostTuples || steps > kMostSteps)
    refuse(forest.rooted ? "too many triples of taxa" : "too many quartets of taxa");
  std::vector<std::array<std::size_t, 4>> offset(forest.n_taxa);
  for (int t = 0; t < forest.n_taxa; ++t)
    for (int i = 0; i < 4; ++i) offset[t][i] = choose(t, i + 1) + 0.5;
  // For each tuple: 0 until a tree shows it, then 4 * (that tree + 1) + its shape; -1 once listed.
  Ints first(static_cast<std::size_t>(choose(forest.n_taxa, size) + 0.5));
  for (int index = 0; index < forest.size(); ++index) {
    const Tree& tree = forest.trees[index];
    Spans spans(tree);
    Ints table = meeting_depths(tree, spans), taxa = leaf_taxa(tree), order = range(taxa.size());
    std::ranges::sort(order, [&](int a, int b) { return taxa[a] < taxa[b]; });
    int n = taxa.size();
    std::ranges::sort(taxa);
    Ints meet((n + 1) * n);  // by sorted taxa; the last row is for the root, which meets all at 0
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b) meet[a * n + b] = table[order[a] * n + order[b]];
    for (int d = forest.rooted ? n : 3; d < n + forest.rooted; ++d)
      for (int c = 2; c < d; ++c) {
        poll();
        for (int b = 1; b < c; ++b) {
          const int *to_b = &meet[b * n], *to_c = &meet[c * n], *to_d = &meet[d * n];
          int last = d < n ? taxa[d] : 0, cd = to_d[c], bd = to_d[b], bc = to_c[b];
          int* row = &first[offset[taxa[b]][1] + offset[taxa[c]][2] + offset[last][3]];
          for (int a = 0; a < b; ++a) {
            int x = to_b[a] + cd, y = to_c[a] + bd, z = to_d[a] + bc;
            int shape = (x > y) + 2 * (y > x) + 3 * (z > x), &seen = row[taxa[a]];
            if ((seen < 0) | (seen && seen % 4 == shape) | (!shape & !forest.agree)) continue;
            if (seen) visit({taxa[a], taxa[b], taxa[c], last}, seen / 4 - 1, index);
            seen = seen ? -1 : 4 * (index + 1) + shape;
          }
        }
      }
  }
}

}  // namespace

void enumerate_conflicts(const Forest& forest, bool grouped, std::int64_t limit, Pool& pool,
                         Poll& poll) {
  auto add = [&](const std::array<int, 4>& taxa, int first, int second) {
    if ((limit -= forest.conflict_size()) < 0) refuse("too many conflicts");
    Conflict conflict =
        in_single_groups({taxa.begin(), taxa.begin() + forest.conflict_size()}, {first, second});
    assert(forest.n_taxa > 30 || two_trees_differ(forest, conflict));  // which takes O(n)
    pool.add(std::move(conflict));
  };
  if (!grouped) return for_each_small_conflict(forest, add, poll);
  // Trees that all agree with the first agree with each other.
  int firsts = forest.agree && same_taxa(forest) ? 1 : forest.size();
  for (int i = 0; i < std::min(firsts, forest.size()); ++i)
    for (int j = i + 1; j < forest.size(); ++j) {
      poll();
      Tree a = restrict_to(forest.trees[i], taxon_mask(forest.trees[j], forest.n_taxa));
      if (leaf_count(a) < forest.conflict_size()) continue;
      if (double(a.size()) * a.size() > kMostSteps) refuse("too many pairs of edges");
      Tree b = restrict_to(forest.trees[j], taxon_mask(a, forest.n_taxa));
      if (!forest.rooted) a = unroot(a), b = unroot(b);
      enumerate_pair(forest, a, b, {i, j}, limit, pool, poll);
      if (forest.agree) enumerate_pair(forest, b, a, {j, i}, limit, pool, poll);
    }
}

}  // namespace satphylo
