#include "conflicts/widen.h"

#include "checkers/grouped.h"

namespace satphylo {
namespace {

// One side of an edge: a run of nodes, or all the others.
struct Side {
  int from, to;
  bool inside;
  bool holds(int node) const { return ((from <= node) & (node < to)) == inside; }
};

// Four leaves of a tree. In a rooted tree the last is -1, and stands above the root.
struct Quartet {
  const Tree& tree;
  const Ints& end;
  std::array<int, 4> leaf;

  bool below(int top, int node) const { return top <= node && node < end[top]; }
  int lca(int a, int b) const {
    while (a >= 0 && !below(a, b)) a = tree.parent[a];
    return a;
  }
  int median(int a, int b, int c) const {
    return std::max({lca(leaf[a], leaf[b]), lca(leaf[a], leaf[c]), lca(leaf[b], leaf[c])});
  }
  // The leaf that leaf 0 is paired with, or 0 for a fan or star.
  int partner() const {
    int without[] = {0, median(0, 2, 3), median(0, 1, 3), median(0, 1, 2)};
    if (without[2] == without[3]) return without[1] == without[2] ? 0 : 1;
    return without[1] == without[3] ? 2 : 3;
  }
  Side side_with(int node, int member) const {
    return {node, end[node], below(node, leaf[member])};
  }
  // The side with leaf 0 of a random edge that parts it and its partner from the other two.
  Side central_side(int partner, Random& random) const {
    int other = partner == 1 ? 2 : 1, third = 6 - partner - other;
    int a = median(0, partner, other), b = median(other, third, 0), top = lca(a, b);
    Ints path;
    for (int node : {a, b})
      for (; node != top; node = tree.parent[node]) path.push_back(node);
    return side_with(path[random.below(path.size())], 0);
  }
  Side branch(int node, int member) const {
    if (!below(node, leaf[member])) return side_with(node, member);
    int child = leaf[member];
    while (tree.parent[child] != node) child = tree.parent[child];
    return side_with(child, member);
  }
};

}  // namespace

const Ints& Widener::ends(int tree) {
  if (ends_[tree].empty()) ends_[tree] = subtree_ends(forest_.trees[tree]);
  return ends_[tree];
}

Conflict Widener::widen_pair(int first, int second, Ints taxa) {
  std::array<int, 4> leaves[2] = {{-1, -1, -1, -1}, {-1, -1, -1, -1}};
  for (int i = 0; i < taxa.size(); ++i) {
    leaves[0][i] = find_leaf(forest_.trees[first], taxa[i]);
    leaves[1][i] = find_leaf(forest_.trees[second], taxa[i]);
  }
  auto locate = [&](int index) {
    return Quartet{forest_.trees[index], ends(index), leaves[index != first]};
  };
  auto swap_taxa = [&](int i, int j) {
    std::swap(taxa[i], taxa[j]);
    for (auto& leaf : leaves) std::swap(leaf[i], leaf[j]);
  };
  // Order the taxa so that the first tree shows 01|23, and the second 02|13 or no edge.
  if (!locate(first).partner()) std::swap(first, second), std::swap(leaves[0], leaves[1]);
  if (int partner = locate(first).partner(); partner > 1) swap_taxa(partner == 2, 2);
  if (locate(second).partner() == 3) swap_taxa(0, 1);
  Quartet one = locate(first), two = locate(second);

  // With any taxa a, b on the near side of the first tree's edge and c, d on its far side, that
  // tree shows ab|cd. The second cannot if the paths a-b and c-d meet, as they do when `x` parts
  // a from b and `y` parts c from d.
  Side near = one.central_side(1, random_), x, y;
  const Tree& tree = two.tree;
  if (two.partner()) {
    x = y = two.central_side(2, random_);
    // The paths meet at the node above x too, which is a conflict unless it may be resolved.
    int above = tree.parent[x.from];
    if (forest_.rooted && (forest_.agree || two.end[two.end[above + 1]] == two.end[above]))
      y = two.side_with(above, 2);
  } else {
    int centre = two.median(0, 1, 2);
    x = two.branch(centre, 0);
    y = forest_.rooted ? two.side_with(centre, 2) : two.branch(centre, 2);
  }
  // These loops run for every conflict, so they have no branch that depends on the trees.
  int* node = node_.data() + 1;
  for (int v = 0; v < tree.size(); ++v) node[tree.taxon[v]] = v;
  for (int taxon : taxa) node[taxon] = -1;
  node[-1] = -1;
  int size = one.tree.size(), room = leaf_count(one.tree) + 1;
  cells_.resize(std::max<std::size_t>(cells_.size(), 4 * room));
  std::array<int, 4> next{0, room, 2 * room, 3 * room};
  for (int v = 0; v < size; ++v) {
    int taxon = one.tree.taxon[v], other = node[taxon];
    int& at = next[choose(near.holds(v), !x.holds(other), 2 + !y.holds(other))];
    cells_[at] = taxon;
    at += other >= 0;
  }
  for (int taxon : tree.taxon) node[taxon] = -1;
  Conflict conflict{{}, {first, second}};
  for (int i = 0; i < taxa.size(); ++i) {
    Ints& group = conflict.groups.emplace_back(1, taxa[i]);
    group.insert(group.end(), cells_.begin() + i * room, cells_.begin() + next[i]);
  }
  assert(two_trees_differ(forest_, conflict));
  return conflict;
}

Conflict Widener::widen(const UngroupedConflict& seed) {
  if (seed.trees.size() == 2 && seed.taxa.size() == forest_.conflict_size())
    return widen_pair(seed.trees[0], seed.trees[1], seed.taxa);
  int size = seed.taxa.size();
  Ints group_of(forest_.n_taxa, -1), holders(size);
  for (int i = 0; i < size; ++i) group_of[seed.taxa[i]] = i;
  std::vector<Ints> on_branch(size);  // with one copy of a taxon for each tree that has it there
  for (int index : seed.trees) {
    const Tree& tree = forest_.trees[index];
    const Ints& end = ends(index);
    Ints count = count_below(tree, [&](int taxon) { return group_of[taxon] >= 0; });
    if (count[0] < forest_.conflict_size()) continue;
    for (int leaf = 0; leaf < tree.size(); ++leaf) {
      if (!tree.is_leaf(leaf) || !count[leaf]) continue;
      int top = leaf, group = group_of[tree.taxon[leaf]];
      while (count[tree.parent[top]] == 1) top = tree.parent[top];
      Side branch{top, end[top], true};
      // Unrooted, the branch may run over the stored root and down to where the others meet.
      if (!forest_.rooted && count[tree.parent[top]] == count[0])
        for (int v = 1; v < tree.size(); ++v)
          if (count[v] == count[0] - 1 && !(v <= leaf && leaf < end[v]))
            branch = {v, end[v], false};
      ++holders[group];
      for (int v = 0; v < tree.size(); ++v)
        if (tree.is_leaf(v) && branch.holds(v)) on_branch[group].push_back(tree.taxon[v]);
    }
  }
  Conflict conflict{std::vector<Ints>(size), seed.trees};
  for (int i = 0; i < size; ++i) {
    Ints& taxa = on_branch[i];
    std::ranges::sort(taxa);
    conflict.groups[i] = {seed.taxa[i]};
    for (int at = 0; holders[i] && at + holders[i] <= taxa.size(); ++at) {
      if (taxa[at] != taxa[at + holders[i] - 1] || group_of[taxa[at]] >= 0) continue;
      group_of[taxa[at]] = i;
      conflict.groups[i].push_back(taxa[at]);
    }
  }
  // If each group acts as one leaf in each tree, any choice from the groups is like the seed.
  assert(has_disjoint_groups(conflict));
  assert(std::ranges::all_of(seed.trees, [&](int index) {
    return groups_as_leaves(forest_, conflict.groups, index).has_value();
  }));
  return conflict;
}

}  // namespace satphylo
