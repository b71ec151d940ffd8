#include "trees/gene_family.h"

#include "trees/subtrees.h"
#include "trees/taxon_sets.h"

namespace satphylo {
namespace {

constexpr double kMostBytes = 2e9;

// The species below each subtree, and whether its halves share one.
struct Duplications {
  Mask is_one;
  Weights cost;  // 1 for each, and 1 more for each half that lacks a species of the other
};

Duplications find_duplications(const Subtrees& subtrees, const Tree& family, Poll& poll) {
  Ints species = leaf_taxa(family);
  std::ranges::sort(species);
  species.erase(std::unique(species.begin(), species.end()), species.end());
  int words = words_for(species.size());
  if (8.0 * words * subtrees.size() > kMostBytes)
    throw Declined("a gene family is too large to split: it needs more than 2 GB");
  SetTable below(subtrees.size(), words);
  Duplications found{Mask(subtrees.size()), Weights(subtrees.size())};
  for (int s = 1; s < subtrees.size(); ++s) {
    if (s % 1024 == 0) poll();
    if (int leaf = subtrees.taxon[s]; leaf >= 0) {
      insert(below[s], std::ranges::lower_bound(species, family.taxon[leaf]) - species.begin());
      continue;
    }
    const Word *left = below[subtrees.left[s]], *right = below[subtrees.right[s]];
    unite(below[s], left, words), unite(below[s], right, words);
    found.cost[s] = found.cost[subtrees.left[s]] + found.cost[subtrees.right[s]];
    if ((found.is_one[s] = meet(left, right, words)))
      found.cost[s] += 1 + !is_subset(left, right, words) + !is_subset(right, left, words);
  }
  return found;
}

}  // namespace

std::vector<Ints> split_at_duplications(const Tree& family, bool rooted, Poll& poll) {
  Tree nodes = resolved(labelled_by_node(family));
  Ints wholes;
  Subtrees subtrees(nodes, range(rooted ? 1 : nodes.size()), Mask(family.size(), 1), wholes);
  auto [is_duplication, cost] = find_duplications(subtrees, family, poll);
  // At a duplication, the half that is left with fewer leaves is cut off.
  Ints size(subtrees.size(), 1);
  for (int s = 1; s < subtrees.size(); ++s) {
    int left = size[subtrees.left[s]], right = size[subtrees.right[s]];
    if (subtrees.taxon[s] < 0) size[s] = is_duplication[s] ? std::max(left, right) : left + right;
  }
  std::vector<Ints> parts(1);
  int whole = std::ranges::min(wholes, {}, [&](int s) { return cost[s]; });
  for (std::vector<std::pair<int, int>> todo{{whole, 0}}; !todo.empty();) {
    auto [s, part] = todo.back();
    todo.pop_back();
    if (subtrees.taxon[s] >= 0) {
      parts[part].push_back(subtrees.taxon[s]);
      continue;
    }
    int larger = subtrees.left[s], smaller = subtrees.right[s];
    if (size[larger] < size[smaller]) std::swap(larger, smaller);
    todo.emplace_back(larger, part);
    todo.emplace_back(smaller, is_duplication[s] ? parts.size() : part);
    if (is_duplication[s]) parts.emplace_back();
  }
  std::ranges::stable_sort(parts, std::greater(), &Ints::size);
  return parts;
}

}  // namespace satphylo
