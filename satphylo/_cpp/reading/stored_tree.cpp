#include "reading/stored_tree.h"

#include "trees/newick.h"

namespace satphylo {

void StoredTree::remove_root() {
  Tree unrooted = unroot(tree);
  if (unrooted.size() == tree.size()) return;
  int gone = tree.is_leaf(1) ? 2 : 1;
  int other = gone == 2 ? 1 : subtree_ends(tree)[1];
  auto fold = [&](auto& values, auto join) {
    if (values.empty()) return;
    values[other] = join(values[other], values[gone]);
    values.erase(values.begin() + gone);
  };
  fold(weak, std::bit_and());
  fold(length, add_lengths);
  fold(support, [](double a, double b) { return std::fmax(a, b); });
  tree = std::move(unrooted);
}

double add_lengths(double a, double b) { return std::isnan(a) ? b : std::isnan(b) ? a : a + b; }

StoredTree StoredTree::on_leaves(const Ints& leaves, bool may_unroot) const {
  StoredTree cut = *this;
  Ints origin;
  cut.tree = restrict_to_nodes(tree, leaves, origin);
  auto along_paths = [&](auto& values, auto join) {
    if (values.empty()) return;
    auto before = values;
    values.resize(origin.size());
    for (int v = 1; v < origin.size(); ++v) {
      values[v] = before[origin[v]];
      for (int u = tree.parent[origin[v]]; u != origin[cut.tree.parent[v]]; u = tree.parent[u])
        values[v] = join(values[v], before[u]);
    }
  };
  along_paths(cut.weak, std::bit_and());
  along_paths(cut.length, add_lengths);
  along_paths(cut.support, [](double a, double b) { return std::fmax(a, b); });
  if (may_unroot && !has_two_children()) cut.remove_root();
  return cut;
}

std::string StoredTree::newick(const std::vector<std::string>& names, bool quotes_equals) const {
  return write_newick(
      tree, [&](int taxon) { return std::string_view(names[taxon]); }, length, support,
      quotes_equals);
}

}  // namespace satphylo
