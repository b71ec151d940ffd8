#include "trees/gene_family.h"

#include "trees/subtrees.h"
#include "trees/taxon_sets.h"

namespace satphylo {
namespace {

constexpr double kMostBytes = 2e9;

// For each subtree: whether its halves share a species, and how many species it has.
struct Duplications {
  Mask is_one;
  Ints n_species;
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
  Duplications found{Mask(subtrees.size()), Ints(subtrees.size(), 1), Weights(subtrees.size())};
  for (int s = 1; s < subtrees.size(); ++s) {
    if (s % 1024 == 0) poll();
    if (int leaf = subtrees.taxon[s]; leaf >= 0) {
      insert(below[s], std::ranges::lower_bound(species, family.taxon[leaf]) - species.begin());
      continue;
    }
    const Word *left = below[subtrees.left[s]], *right = below[subtrees.right[s]];
    unite(below[s], left, words), unite(below[s], right, words);
    found.n_species[s] = count_of(below[s], words);
    found.cost[s] = found.cost[subtrees.left[s]] + found.cost[subtrees.right[s]];
    if ((found.is_one[s] = meet(left, right, words)))
      found.cost[s] += 1 + !is_subset(left, right, words) + !is_subset(right, left, words);
  }
  return found;
}

// The tree rooted on the edge above `node`, which becomes the first child. Each node on the path to
// the old root comes after its new sister.
Tree rooted_above(const Tree& tree, int node) {
  Tree links = tree;
  Ints turned(tree.size(), -1);
  int root = links.add(-1, -1);
  for (int v = tree.parent[node], above = root; v >= 0; v = tree.parent[v])
    above = turned[v] = links.add(above, -1);
  // The old nodes of that path are left without leaves, so from_parents removes them.
  links.parent[0] = root;
  for (int v = 1; v < tree.size(); ++v)
    if (turned[tree.parent[v]] >= 0) links.parent[v] = turned[tree.parent[v]];
  links.parent[node] = root;
  return from_parents(links.parent, links.taxon);
}

// Each polytomy (a, b, c, d) becomes (a, ((d, c), b)).
Tree resolved_from_last(const Tree& tree) {
  Ints end = subtree_ends(tree), image(tree.size());
  Tree links;
  links.add(-1, tree.taxon[0]);
  for (int v = 0; v < tree.size(); ++v) {
    Ints children;
    for (int child = v + 1; child < end[v]; child = end[child]) children.push_back(child);
    if (children.empty()) continue;
    Ints above{image[v]};
    image[children[0]] = links.add(image[v], tree.taxon[children[0]]);
    while (above.size() + 1 < children.size()) above.push_back(links.add(above.back(), -1));
    for (int i = children.size() - 1; i > 0; --i)
      image[children[i]] =
          links.add(above[std::min<int>(i, above.size() - 1)], tree.taxon[children[i]]);
  }
  return from_parents(links.parent, links.taxon);
}

// Roots the tree on the inner edge that costs least. A tie goes to the first edge on a walk that
// visits each second child first.
Tree rooted_cheaply(const Tree& nodes, const Tree& family, Poll& poll) {
  if (nodes.size() < 5) return nodes;
  Ints wholes, end = subtree_ends(nodes);
  Subtrees subtrees(nodes, range(nodes.size()), Mask(family.size(), 1), wholes);
  Weights cost = find_duplications(subtrees, family, poll).cost;
  int best = nodes.is_leaf(1) ? 2 : 1;
  for (Ints todo{1, end[1]}; !todo.empty();) {
    int v = take_last(todo);
    if (nodes.is_leaf(v)) continue;
    if (cost[wholes[v]] < cost[wholes[best]]) best = v;
    todo.insert(todo.end(), {v + 1, end[v + 1]});
  }
  return rooted_above(nodes, best);
}

// At each duplication, `right_stays` says which half stays and which starts a new part.
std::vector<Ints> cut_into_parts(const Subtrees& subtrees, int whole, const Mask& is_duplication,
                                 const std::function<bool(int)>& right_stays) {
  std::vector<Ints> parts(1);
  for (std::vector<std::pair<int, int>> todo{{whole, 0}}; !todo.empty();) {
    auto [s, part] = take_last(todo);
    if (subtrees.taxon[s] >= 0) {
      parts[part].push_back(subtrees.taxon[s]);
      continue;
    }
    int stays = subtrees.left[s], other = subtrees.right[s];
    if (right_stays(s)) std::swap(stays, other);
    todo.emplace_back(stays, part);
    todo.emplace_back(other, is_duplication[s] ? parts.size() : part);
    if (is_duplication[s]) parts.emplace_back();
  }
  std::ranges::stable_sort(parts, std::greater(), &Ints::size);
  return parts;
}

}  // namespace

std::vector<Ints> split_at_duplications(const Tree& family, bool rooted, Poll& poll) {
  Tree nodes = labelled_by_node(family);
  if (!rooted && std::ranges::count(nodes.parent, 0) > 2) nodes = rooted_above(nodes, 1);
  nodes = resolved_from_last(nodes);
  if (!rooted) nodes = rooted_cheaply(nodes, family, poll);
  Ints wholes;
  Subtrees subtrees(nodes, {0}, Mask(family.size(), 1), wholes);
  Duplications found = find_duplications(subtrees, family, poll);
  // A subtree's right half is the first child in the tree, and stays in a tie.
  return cut_into_parts(subtrees, wholes[0], found.is_one, [&](int s) {
    return found.n_species[subtrees.right[s]] >= found.n_species[subtrees.left[s]];
  });
}

std::vector<Ints> split_by_leaves_left(const Tree& family, bool rooted, Poll& poll) {
  Tree nodes = resolved(labelled_by_node(family));
  Ints wholes;
  Subtrees subtrees(nodes, range(rooted ? 1 : nodes.size()), Mask(family.size(), 1), wholes);
  Duplications found = find_duplications(subtrees, family, poll);
  Ints size(subtrees.size(), 1);
  for (int s = 1; s < subtrees.size(); ++s) {
    int left = size[subtrees.left[s]], right = size[subtrees.right[s]];
    if (subtrees.taxon[s] < 0) size[s] = found.is_one[s] ? std::max(left, right) : left + right;
  }
  int whole = std::ranges::min(wholes, {}, [&](int s) { return found.cost[s]; });
  return cut_into_parts(subtrees, whole, found.is_one,
                        [&](int s) { return size[subtrees.left[s]] < size[subtrees.right[s]]; });
}

}  // namespace satphylo
