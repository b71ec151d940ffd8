#include "consensus/base_tree.h"

namespace satphylo {
namespace {

constexpr int kSplitsTried = 40;      // for each taxon, by the greedy consensus
constexpr double kMostJoining = 2e9;  // steps, of about a nanosecond each

Tree as_base_tree(const Ints& parent, int n_taxa) {
  Ints taxon = range(n_taxa);
  taxon.resize(parent.size(), -1);
  return unroot(centred(unroot(resolved(from_parents(parent, taxon)))));
}

// Neighbour joining is blind to a term for each taxon, so the depth at which two taxa part can
// stand for their distance.
std::vector<std::vector<float>> mean_distances(const Sample& sample, Poll& poll) {
  std::vector distances(sample.n_taxa, std::vector<float>(sample.n_taxa));
  for (const SampleTree& tree : sample.trees) {
    poll();
    Spans spans(tree);
    Ints taxa = leaf_taxa(tree), depth = depths(tree);
    for (int v = 1; v < tree.size(); ++v) {
      float own = double(tree.weight) / sample.total * depth[tree.parent[v]];
      for (int i = spans.first[v]; i < spans.last[v]; ++i)
        for (int j = spans.last[v]; j < spans.last[tree.parent[v]]; ++j)
          distances[taxa[i]][taxa[j]] -= own;
    }
  }
  for (int a = 0; a < sample.n_taxa; ++a)
    for (int b = 0; b < a; ++b) distances[b][a] = distances[a][b] += distances[b][a];
  return distances;
}

}  // namespace

// The smaller sides of compatible splits are nested or apart. So a side fits if its taxa make up
// some whole children of one node.
Tree greedy_consensus(const Sample& sample, Poll& poll) {
  DistinctSplits splits(sample, poll);
  Ints order = order_by(splits.first.size(), [&](int split) { return -splits.weights[split]; });
  order.resize(std::min<std::size_t>(order.size(), kSplitsTried * sample.n_taxa));
  int n = sample.n_taxa;
  Ints parent(n + 1, n), size(n + 1, 1), covered(2 * n + 1), whole;
  parent[n] = -1, size[n] = n + 1;
  for (int split : order) {
    poll();
    auto [index, node] = splits.first[split];
    const SampleTree& tree = sample.trees[index];
    whole = smaller_side(tree, tree.end, node);
    int n_taxa = whole.size();
    for (int i = 0; i < whole.size(); ++i)
      if (int up = parent[whole[i]]; (covered[up] += size[whole[i]]) == size[up])
        whole.push_back(up);
    Ints tops = whole;
    std::erase_if(tops, [&](int v) { return covered[parent[v]] == size[parent[v]]; });
    for (int v : whole) covered[parent[v]] = 0;
    int above = parent[tops[0]];
    if (std::ranges::any_of(tops, [&](int v) { return parent[v] != above; })) continue;
    for (int v : tops) parent[v] = parent.size();
    parent.push_back(above), size.push_back(n_taxa);
  }
  return as_base_tree(parent, n);
}

Tree joined_neighbours(const Sample& sample, Poll& poll) {
  int n = sample.n_taxa;
  if ((sample.trees.size() + n / 2.0) * n * n > kMostJoining) return {};
  auto distances = mean_distances(sample, poll);
  Ints parent(n, -1), node = range(n);
  std::vector<float> mean(n);
  for (int last = n - 1; last > 0; --last) {  // The rows up to `last` are still to be joined.
    poll();
    for (int a = 0; a <= last; ++a)
      mean[a] =
          std::reduce(distances[a].data(), distances[a].data() + last + 1) / std::max(last - 1, 1);
    float least = std::numeric_limits<float>::infinity();
    int one = 1, other = 0;
    for (int a = 0; a <= last; ++a)
      for (int b = 0; b < a; ++b)
        if (float own = distances[a][b] - mean[a] - mean[b]; own < least)
          least = own, one = a, other = b;
    // The pair takes the row of `other`, and the last row moves to that of `one`.
    for (int c = 0; c <= last; ++c)
      distances[other][c] = distances[c][other] = (distances[other][c] + distances[one][c]) / 2;
    for (int c = 0; c < last; ++c) distances[one][c] = distances[c][one] = distances[last][c];
    distances[other][other] = distances[one][one] = 0;
    parent[node[one]] = parent[node[other]] = parent.size();
    node[other] = parent.size(), node[one] = node[last];
    parent.push_back(-1);
  }
  return as_base_tree(parent, n);
}

}  // namespace satphylo
