#include "checkers/build.h"

namespace satphylo {
namespace {

struct Item {
  int tree, node;
};

// The subtrees that go below one node of the supertree. Those of one tree are siblings.
struct Part {
  std::vector<Item> items;
  int above;
};

// For agreement, a polytomy's children lie all in different components or all in one.
void keep_polytomies(const std::vector<Item>& items, UnionFind& components) {
  std::vector<std::int64_t> seen(items.size());
  std::int64_t stamp = 0;
  for (bool changed = true; changed;) {
    changed = false;
    for (int from = 0, to; from < items.size(); from = to) {
      bool clash = false;
      ++stamp;
      for (to = from; to < items.size() && items[to].tree == items[from].tree; ++to)
        clash |= std::exchange(seen[components.find(to)], stamp) == stamp;
      for (int i = from + 1; clash && i < to; ++i) changed |= components.join(from, i);
    }
  }
}

}  // namespace

Built build(const Forest& forest, Poll& poll, bool first_conflict_only) {
  std::vector<Ints> ends;
  std::vector<Part> todo{{{}, -1}};
  for (int i = 0; i < forest.size(); ++i) {
    ends.push_back(subtree_ends(forest.trees[i]));
    if (forest.trees[i].size()) todo[0].items.push_back({i, 0});
  }
  Built built;
  Tree supertree;
  if (todo[0].items.empty()) todo.clear();
  Ints owner(forest.n_taxa), visit(forest.n_taxa, -1), links, part_of;
  std::vector<Item> items;
  for (int step = 0; !todo.empty(); ++step) {
    if (step % 16 == 0) poll();
    Part part = take_last(todo);
    items.clear();
    for (int i = 0, count = part.items.size(); i < count; ++i) {
      auto [t, node] = part.items[i];
      bool alone =
          (!i || part.items[i - 1].tree != t) && (i + 1 == count || part.items[i + 1].tree != t);
      if (!alone || forest.trees[t].is_leaf(node))
        items.push_back({t, node});
      else
        for (int c = node + 1; c < ends[t][node]; c = ends[t][c]) items.push_back({t, c});
    }

    UnionFind components(items.size());
    Mask linked(items.size());
    links.clear();  // the taxa on the edges of a spanning forest
    int n_taxa = 0, last_taxon = -1;
    for (int i = 0; i < items.size(); ++i) {
      auto [t, node] = items[i];
      for (int v = node, joined = i; v < ends[t][node]; ++v) {
        int taxon = forest.trees[t].taxon[v];
        if (taxon < 0) continue;
        if (std::exchange(visit[taxon], step) != step) {
          owner[taxon] = i, last_taxon = taxon, ++n_taxa;
        } else if (owner[taxon] != joined && components.join(i, joined = owner[taxon])) {
          links.push_back(taxon);
          linked[i] = linked[joined] = 1;
        }
      }
    }
    if (n_taxa == 1) {
      supertree.add(part.above, last_taxon);
      continue;
    }
    if (forest.agree) keep_polytomies(items, components);

    int node = supertree.add(part.above, -1), first_part = todo.size();
    part_of.resize(items.size());
    for (int i = items.size() - 1; i >= 0; --i) {
      if (components.find(i) != i) continue;
      part_of[i] = todo.size();
      todo.push_back({{}, node});
    }
    if (todo.size() > first_part + 1) {
      for (int i = 0; i < items.size(); ++i)
        todo[part_of[components.find(i)]].items.push_back(items[i]);
      continue;
    }
    todo.pop_back();
    // Any taxa that keep every subtree present and every link in place are a conflict too.
    for (int i = 0; i < items.size(); ++i) {
      auto [t, top] = items[i];
      if (!linked[i]) links.push_back(forest.trees[t].taxon[ends[t][top] - 1]);
    }
    std::ranges::sort(links);
    built.conflicts.emplace_back(links.begin(), std::unique(links.begin(), links.end()));
    assert(first_conflict_only ||
           !build(restrict_to(forest, mask_of(links, forest.n_taxa)), poll, true).tree);
    if (first_conflict_only) break;
  }
  if (built.conflicts.empty()) built.tree = std::move(supertree);
  return built;
}

}  // namespace satphylo
