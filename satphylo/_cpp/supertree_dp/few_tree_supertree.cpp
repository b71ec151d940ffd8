// A state takes one part of each tree: nothing, a leaf, or some of the branches at a node. Its
// value is the best supertree that has no taxon outside the parts. A step splits a state in two.
//
// For compatibility the supertree is binary, and each part's branches go to the two sides freely.
// For agreement a step takes one child off the supertree's current node, with at most one branch
// of each part, or the whole part if none of its branches has gone yet. That does the work of the
// paper's many-way decompositions in O(D^k) steps for each state.
#include "supertree_dp/few_tree_supertree.h"

namespace satphylo {
namespace {

bool is_fanned(const Forest& forest) { return forest.agree && !all_binary(forest); }

struct Split {
  int left, right;
  bool leads;  // the first nonempty part uses only these, so that no split is tried twice
};

// The parts of one tree. Part 0 is empty.
class Parts {
 public:
  std::vector<std::vector<Split>> splits{{{0, 0, false}}};
  Ints taxon{-1};  // of a part that is a leaf
  Ints tops;       // the ways to take the whole tree

  Parts(const Tree& tree, bool rooted, bool fanned) : tree_(tree), around_(tree.size()) {
    for (int v = 1; v < tree.size(); ++v) {
      around_[tree.parent[v]].push_back(v);
      if (!rooted) around_[v].push_back(tree.parent[v]);
    }
    for (int v = 0; v < (rooted ? 1 : tree.size()); ++v) {
      if (!tree.is_leaf(v)) tops.push_back(part(v, all(v), false));
      if (rooted || !fanned || !v) continue;
      // For agreement the root may have to lie on an edge, which acts as a node of two branches.
      around_.push_back({v, tree.parent[v]});
      tops.push_back(part(around_.size() - 1, 3, false));
    }
    for (int id = 1; id < keys_.size(); ++id) {
      auto [node, set, opened] = keys_[id];
      std::vector<Split> ways{{0, id, false}};
      if (!opened) ways.push_back({id, 0, true});
      unsigned lowest = set & -set;
      for (unsigned some = set; some; some = (some - 1) & set) {
        if (fanned && std::has_single_bit(some))
          ways.push_back(
              {branch(node, some), some == set ? 0 : part(node, set ^ some, true), some == lowest});
        if (!fanned && some != set)
          ways.push_back({piece(node, some), piece(node, set ^ some), (some & lowest) != 0});
      }
      splits.push_back(std::move(ways));
      taxon.push_back(set ? -1 : tree.taxon[node]);
    }
  }

 private:
  unsigned all(int node) const { return (1u << around_[node].size()) - 1; }
  int part(int node, unsigned set, bool opened) {
    auto [entry, is_new] = ids_.try_emplace({node, set, opened}, keys_.size());
    if (is_new) keys_.push_back(entry->first);
    return entry->second;
  }
  // The whole subtree along one branch of a node.
  int branch(int node, unsigned bit) {
    int index = std::countr_zero(bit), next = around_[node][index];
    if (tree_.is_leaf(next)) return part(next, 0, false);
    int from = node < tree_.size() ? node : around_[node][1 - index];
    auto back = std::find(around_[next].begin(), around_[next].end(), from);
    return part(next, all(next) & ~(1u << (back - around_[next].begin())), false);
  }
  int piece(int node, unsigned set) {
    return std::has_single_bit(set) ? branch(node, set) : part(node, set, false);
  }

  using Key = std::tuple<int, unsigned, bool>;
  const Tree& tree_;
  std::vector<Ints> around_;
  std::map<Key, int> ids_;
  std::vector<Key> keys_{Key()};
};

class SubforestTable {
 public:
  SubforestTable(const Forest& forest, const Weights& weights, Poll& poll)
      : weights_(weights), poll_(poll), fanned_(is_fanned(forest)), holders_(occurrences(forest)) {
    State size = 1;
    for (const Tree& tree : forest.trees) {
      stride_.push_back(size);
      size *= parts_.emplace_back(tree, forest.rooted, fanned_).splits.size();
    }
    // Pages that no state reaches are never touched.
    known_.reset(static_cast<Weight*>(std::calloc(size, sizeof(Weight))));
    if (!known_) throw std::bad_alloc();
  }

  Tree solve() {
    State best = 0;
    compute(best);
    for (Ints choice(parts_.size()); choice.back() < parts_.back().tops.size();) {
      State state = 0;
      for (int i = 0; i < parts_.size(); ++i) state += stride_[i] * parts_[i].tops[choice[i]];
      compute(state);
      if (value(state) > value(best)) best = state;
      for (int i = 0; ++choice[i] == parts_[i].tops.size() && i + 1 < parts_.size();)
        choice[i++] = 0;
    }
    return trace(best);
  }

 private:
  using State = std::size_t;

  Weight value(State state) const { return known_.get()[state] - 1; }  // -1 until it is computed
  int part_in(State state, int i) const { return state / stride_[i] % parts_[i].splits.size(); }

  // If every part is a leaf or empty, returns each taxon that is the part of every tree with it.
  std::optional<Ints> terminal_taxa(State state) const {
    Ints leaves, taxa;
    for (int i = 0; i < parts_.size(); ++i) {
      int part = part_in(state, i);
      if (part && parts_[i].taxon[part] < 0) return std::nullopt;
      if (part) leaves.push_back(parts_[i].taxon[part]);
    }
    for (auto at = leaves.begin(); at != leaves.end(); ++at)
      if (std::count(at, leaves.end(), *at) == holders_[*at]) taxa.push_back(*at);
    return taxa;
  }

  template <class Visit>
  void for_each_split(State state, int i, State left, State right, bool led, Visit& visit) const {
    if (i == parts_.size()) {
      if (left != state) visit(left, right);
      return;
    }
    int part = part_in(state, i);
    for (const Split& split : parts_[i].splits[part])
      if (led || !part || split.leads)
        for_each_split(state, i + 1, left + stride_[i] * split.left,
                       right + stride_[i] * split.right, led || part, visit);
  }

  void compute(State goal) {
    for (std::vector<State> todo{goal}; !todo.empty();) {
      if (++visits_ % 64 == 0) poll_();
      State state = todo.back();
      std::size_t waiting = todo.size();
      Weight best = value(state);
      if (best < 0) {
        auto visit = [&](State left, State right) {
          if (value(left) < 0) todo.push_back(left);
          if (value(right) < 0) todo.push_back(right);
          best = std::max(best, value(left) + value(right));
        };
        if (auto taxa = terminal_taxa(state))
          best = weight_of(*taxa, weights_);
        else
          for_each_split(state, 0, 0, 0, false, visit);
      }
      if (todo.size() > waiting) continue;
      known_.get()[state] = best + 1;
      todo.pop_back();
    }
  }

  Tree trace(State goal) const {
    Tree tree{{-1}, {-1}};
    for (std::vector<std::pair<State, int>> todo{{goal, 0}}; !todo.empty();) {
      auto [state, node] = take_last(todo);
      if (auto taxa = terminal_taxa(state)) {
        for (int taxon : *taxa) tree.add(node, taxon);
      } else if (value(state)) {
        bool found = false;
        auto visit = [&, state = state, node = node](State left, State right) {
          if (value(left) + value(right) != value(state) || std::exchange(found, true)) return;
          todo.emplace_back(left, tree.add(node, -1));
          todo.emplace_back(right, fanned_ ? node : tree.add(node, -1));
        };
        for_each_split(state, 0, 0, 0, false, visit);
      }
    }
    assert(weight_of(leaf_taxa(tree), weights_) == value(goal) && are_distinct(leaf_taxa(tree)));
    return from_parents(tree.parent, tree.taxon);
  }

  const Weights& weights_;
  Poll& poll_;
  bool fanned_;
  Ints holders_;
  std::vector<Parts> parts_;
  std::vector<State> stride_;
  std::unique_ptr<Weight, decltype(&std::free)> known_{nullptr, &std::free};
  std::size_t visits_ = 0;
};

}  // namespace

std::pair<double, double> supertree_table_size(const Forest& forest) {
  constexpr int kWidest = 14;
  bool fanned = is_fanned(forest);
  double cells = 1, steps = 1;
  for (const Tree& tree : forest.trees) {
    Ints degree = child_counts(tree);
    double parts = 1, splits = 1;
    for (int v = 0; v < tree.size(); ++v) {
      int d = degree[v] + (!forest.rooted && v);
      double subsets = std::pow(2, d);
      if (d > kWidest) return {INFINITY, INFINITY};
      if (tree.is_leaf(v))
        parts += 1, splits += 2;
      else if (!fanned)
        parts += subsets - d - 1, splits += std::pow(3, d) - 2 * d - 1;
      else
        parts += subsets + (forest.rooted ? 0 : d), splits += (subsets + d) * (d + 2) / 2;
      if (fanned && !forest.rooted) parts += 3, splits += 8;
    }
    cells *= parts;
    steps *= splits;
  }
  return {cells, steps};
}

Tree best_supertree(const Forest& forest, const Weights& weights, Poll& poll) {
  Tree tree = SubforestTable(forest, weights, poll).solve();
  return forest.rooted ? tree : unroot(tree);
}

}  // namespace satphylo
