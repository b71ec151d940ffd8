#include "checkers/grouped.h"

namespace satphylo {
namespace {

// A tree cut down to four groups, as bit masks: which of them lie wholly on either side of each
// edge. An edge is named by its lower node. A rooted tree has the last group above its root.
struct GroupSides {
  Tree tree;
  Ints below, above;

  GroupSides(Tree cut, const Ints& group_of, const std::vector<Ints>& groups)
      : tree(std::move(cut)), below(tree.size()), above(tree.size()) {
    std::vector<std::array<int, 4>> counts(tree.size());
    for (int v = tree.size() - 1; v >= 0; --v) {
      if (tree.is_leaf(v)) counts[v][group_of[tree.taxon[v]]] = 1;
      for (int group = 0; group < 4; ++group) {
        below[v] |= (group < groups.size() && counts[v][group] == groups[group].size()) << group;
        above[v] |= !counts[v][group] << group;
        if (v) counts[tree.parent[v]][group] += counts[v][group];
      }
    }
  }

  bool parts(int edge, int one, int other) const {
    return !((one & ~below[edge]) | (other & ~above[edge])) ||
           !((other & ~below[edge]) | (one & ~above[edge]));
  }
  bool shows(int one, int other) const {
    return std::ranges::any_of(range(tree.size()), [&](int v) { return parts(v, one, other); });
  }

  // Whether the paths a-b and c-d always meet in a way that rules out ab|cd.
  bool crosses(int a, int b, int c, int d, bool agree) const {
    Ints paths_at(tree.size()), n_edges = child_counts(tree);
    for (int v = 0; v < tree.size(); ++v) {
      int paths = parts(v, a, b) | parts(v, c, d) << 1;
      if (paths == 3) return true;
      paths_at[v] |= paths;
      if (v) paths_at[tree.parent[v]] |= paths;
      n_edges[v] += v || above[0];
    }
    // Paths that share only a node give a star, unless the node has just three edges.
    for (int v = 0; v < tree.size(); ++v)
      if (paths_at[v] == 3 && (agree || n_edges[v] == 3)) return true;
    return false;
  }
};

// Each taxon's group, or -1.
Ints group_numbers(const std::vector<Ints>& groups, int n_taxa) {
  Ints group_of(n_taxa, -1);
  for (int group = 0; group < groups.size(); ++group)
    for (int taxon : groups[group]) group_of[taxon] = group;
  return group_of;
}

Tree cut_down(const Forest& forest, int index, const Ints& taxa) {
  Tree tree = restrict_to(forest.trees[index], mask_of(taxa, forest.n_taxa));
  return forest.rooted ? tree : unroot(tree);
}

}  // namespace

bool two_trees_differ(const Forest& forest, const std::vector<Ints>& groups, const Ints& trees) {
  if (groups.size() != forest.conflict_size()) return false;
  Ints group_of = group_numbers(groups, forest.n_taxa), taxa;
  for (const Ints& group : groups) taxa.insert(taxa.end(), group.begin(), group.end());
  std::vector<GroupSides> views;
  for (int index : trees)
    if (Tree tree = cut_down(forest, index, taxa); leaf_count(tree) == taxa.size())
      views.emplace_back(std::move(tree), group_of, groups);
  for (auto [a, b, c, d] : {std::array{1, 2, 4, 8}, {1, 4, 2, 8}, {1, 8, 2, 4}}) {
    auto shows = [&, one = a | b, other = c | d](auto& view) { return view.shows(one, other); };
    if (std::ranges::none_of(views, shows)) continue;
    for (const GroupSides& view : views)
      if (view.crosses(a, b, c, d, forest.agree)) return true;
  }
  return false;
}

std::optional<Tree> groups_as_leaves(const Forest& forest, const std::vector<Ints>& groups,
                                     int index) {
  Mask held = taxon_mask(forest.trees[index], forest.n_taxa);
  Ints group_of = group_numbers(groups, forest.n_taxa), label(forest.n_taxa, -1), taxa, whole;
  for (int group = 0; group < groups.size(); ++group)
    if (std::ranges::all_of(groups[group], [&](int taxon) { return held[taxon]; })) {
      whole.push_back(label[groups[group][0]] = group);
      taxa.insert(taxa.end(), groups[group].begin(), groups[group].end());
    }
  if (whole.size() < forest.conflict_size()) return Tree{};
  Tree tree = cut_down(forest, index, taxa);
  Spans spans(tree);
  for (int group : whole) {
    Ints before{0};  // the group's leaves before each position
    for (int leaf : spans.leaf)
      before.push_back(before.back() + (group_of[tree.taxon[leaf]] == group));
    int size = groups[group].size();
    auto parts_it = [&](int v) {
      int n_below = spans.last[v] - spans.first[v];
      int own = before[spans.last[v]] - before[spans.first[v]];
      return own ? own == size && n_below == size : !forest.rooted && n_below == taxa.size() - size;
    };
    if (std::ranges::none_of(range(tree.size()), parts_it)) return std::nullopt;
  }
  return relabel(tree, label);
}

}  // namespace satphylo
