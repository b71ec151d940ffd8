// The second tree is cut into heavy paths. A path is a list of items, its side subtrees from the
// top down and then its last leaf, and gets a segment tree balanced by leaf counts. An item that
// is not a leaf leads to the segment tree of its own path, so all of them form one frame of depth
// O(log n).
//
// Each subtree u of the first tree has a sparse copy of the frame, with the parts that hold its
// taxa. For item j it knows inside(j), the best agreement of u with that item alone, and from(j),
// the best whose highest item is j. Joining two subtrees X and Y gives
//
//     from(j) = max(from_X(j), from_Y(j), inside(j),
//                   inside_X(j) + max from_Y below j, inside_Y(j) + max from_X below j).
//
// On a segment where only X has taxa, the term from Y is one constant, which is left there as a
// lazy tag. So every step of a merge frees a cell, and there are O(n log n) cells in all.
#include "mast_dp/pair_mast.h"

#include "mast_dp/traced_weights.h"
#include "trees/cluster_index.h"

namespace satphylo {
namespace {

// A segment has an upper and a lower half. An item has only `upper`, and a leaf has neither.
struct Frame {
  struct Part {
    int parent = -1, upper = -1, lower = -1;
  };
  std::vector<Part> parts;
  Ints leaf_part;  // by taxon
  int depth = 0;   // the most parts on the way to a leaf

  Frame(const Tree& tree, int n_taxa) : leaf_part(n_taxa), tree_(tree), end_(subtree_ends(tree)) {
    parts.reserve(2 * tree.size());
    path(0);
  }

 private:
  // This recurses only as deep as the frame is.
  int path(int node) {
    int first = items_.size();
    auto take = [&](int item) {
      items_.push_back(item);
      before_.push_back(before_.back() + end_[item] - item + 1);
    };
    while (!tree_.is_leaf(node)) {
      int heavy = node + 1, light = end_[heavy];
      if (end_[heavy] - heavy < end_[light] - light) std::swap(heavy, light);
      take(light);
      node = heavy;
    }
    take(node);
    int top = segment(first, items_.size());
    items_.resize(first);
    before_.resize(first + 1);
    return top;
  }

  int segment(int from, int to) {
    const Ints &items = items_, &before = before_;
    int part = parts.size(), upper = -1, lower = -1;
    parts.emplace_back();
    depth = std::max(depth, ++level_);
    if (to - from > 1) {
      int half = before[from] + (before[to] - before[from]) / 2;
      int middle = std::lower_bound(&before[from + 1], &before[to - 1], half) - &before[0];
      if (middle > from + 1 && before[middle] - half > half - before[middle - 1]) --middle;
      upper = segment(from, middle);
      lower = segment(middle, to);
    } else if (tree_.is_leaf(items[from])) {
      leaf_part[tree_.taxon[items[from]]] = part;
    } else {
      upper = path(items[from]);
    }
    parts[part].upper = upper, parts[part].lower = lower;
    for (int half : {upper, lower})
      if (half >= 0) parts[half].parent = part;
    --level_;
    return part;
  }

  const Tree& tree_;
  int level_ = 0;
  Ints end_;
  Ints items_, before_{0};  // of the paths under way, and the nodes before each item
};

template <class Score>
class Merger {
 public:
  Merger(const Tree& second, const Weights& weights)
      : frame_(second, weights.size()), scores_(weights, true), cells_(1) {}

  Ints solve(const Tree& first, Poll& poll) {
    // Larger subtrees go first, so that few copies of the frame exist at any time.
    Ints end = subtree_ends(first), todo{0};
    std::vector<Copy> done;
    for (int step = 0; !todo.empty(); ++step) {
      if (step % 256 == 0) poll();
      int node = take_last(todo);
      if (node < 0) {
        Copy y = take_last(done);
        join(done.back(), y);
      } else if (first.is_leaf(node)) {
        done.push_back(single(first.taxon[node]));
      } else {
        int heavy = node + 1, light = end[heavy];
        if (end[heavy] - heavy < end[light] - light) std::swap(heavy, light);
        for (int next : {-1, light, heavy}) todo.push_back(next);
      }
    }
    return scores_.taxa(cells_[done[0].cell].from);
  }

 private:
  struct Cell {
    Score inside = 0, from = 0, tag = 0;  // the first two are maxima over the segment
    int upper = 0, lower = 0;             // cell 0 stands for "no taxa here"
  };

  // A copy of the frame starts at the lowest part that holds all of its taxa.
  struct Copy {
    int part, cell;
  };

  void reserve(int n_cells) {
    for (; unused_.size() < n_cells; cells_.emplace_back()) unused_.push_back(cells_.size());
  }

  Copy single(int taxon) {
    reserve(1);
    Score score = scores_.leaf(taxon);
    int cell = take_last(unused_);
    cells_[cell] = {score, score};
    return {frame_.leaf_part[taxon], cell};
  }

  // Adds cells above the copy, until it starts at or before this part.
  void climb(Copy& copy, int goal) {
    auto [part, cell] = copy;
    Score inside = cells_[cell].inside, from = cells_[cell].from;
    const int* next = unused_.data() + unused_.size();
    while (part > goal) {
      int below = std::exchange(part, frame_.parts[part].parent), half = frame_.parts[part].lower;
      int lower = choose(half == below, cell, 0), upper = cell - lower;
      inside = half < 0 ? from : inside;
      cells_[cell = *--next] = {inside, from, 0, upper, lower};
    }
    unused_.resize(next - unused_.data());
    copy = {part, cell};
  }

  // Parts are numbered in preorder, so the later copy climbs to where the two meet.
  void join(Copy& x, Copy y) {
    reserve(2 * frame_.depth);
    Copy &earlier = x.part < y.part ? x : y, &later = x.part < y.part ? y : x;
    climb(later, earlier.part);
    climb(earlier, later.part);
    merge(x.part, x.cell, y.cell, 0, 0);
  }

  int extend(int index, Score below) {
    if (index && below) {
      Cell& cell = cells_[index];
      scores_.raise(cell.from, cell.inside, below);
      cell.tag = std::max(cell.tag, below);
    }
    return index;
  }

  // below_x and below_y are the best of each side on the path below this part.
  int merge(int part, int x, int y, Score below_x, Score below_y) {
    if (!x || !y) return x ? extend(x, below_y) : extend(y, below_x);
    auto [_, upper, lower] = frame_.parts[part];
    Cell &a = cells_[x], &b = cells_[y];
    if (lower < 0) {
      a.from = std::max(a.from, b.from);
      scores_.raise(a.from, a.inside, below_y);
      scores_.raise(a.from, b.inside, below_x);
      a.upper = merge(upper, a.upper, b.upper, 0, 0);
      a.inside = cells_[a.upper].from;
      a.from = std::max(a.from, a.inside);
    } else {
      for (Cell* cell : {&a, &b}) {
        extend(cell->upper, cell->tag);
        extend(cell->lower, std::exchange(cell->tag, 0));
      }
      a.upper = merge(upper, a.upper, b.upper, std::max(below_x, cells_[a.lower].from),
                      std::max(below_y, cells_[b.lower].from));
      a.lower = merge(lower, a.lower, b.lower, below_x, below_y);
      a.inside = std::max(cells_[a.upper].inside, cells_[a.lower].inside);
      a.from = std::max(cells_[a.upper].from, cells_[a.lower].from);
    }
    unused_.push_back(y);
    return x;
  }

  Frame frame_;
  Scores<Score> scores_;
  std::vector<Cell> cells_;
  Ints unused_;
};

Ints merge_frames(const Tree& first, const Tree& second, const Weights& weights, Poll& poll) {
  return with_score_type(weights, [&](auto zero) {
    return Merger<decltype(zero)>(second, weights).solve(first, poll);
  });
}

// The roots of the maximal subtrees that both trees have: first in the one, and then in the other.
std::array<Ints, 2> common_subtrees(const Tree& first, const Ints& end, const Tree& second,
                                    int n_taxa) {
  ClusterIndex clusters(second, n_taxa);
  const Ints& matched = clusters.match(first);
  // A subtree is common if it ends before the next node that has no match.
  Ints roots(n_taxa + 1), partners;
  int n_roots = 0;
  for (int v = 0, foreign = -1; v < first.size();) {
    if (foreign < v) foreign = std::find(matched.begin() + v, matched.end(), -1) - matched.begin();
    bool is_common = end[v] <= foreign;
    roots[n_roots] = v, n_roots += is_common;
    v = choose(is_common, end[v], v + 1);
  }
  roots.resize(n_roots);
  for (int root : roots) partners.push_back(matched[root]);
  return {roots, partners};
}

// The tree with taxon i in place of the subtree at roots[i]. Those hold all of its leaves.
Tree collapsed(const Tree& tree, const Ints& end, const Ints& roots) {
  Ints image(tree.size(), -1);
  for (int i = 0; i < roots.size(); ++i) image[roots[i]] = i;
  Tree small;
  small.reserve(2 * roots.size());
  for (int v = 0, taxon; v < tree.size(); v = choose(taxon < 0, v + 1, end[v]))
    taxon = image[v], image[v] = small.add(v ? image[tree.parent[v]] : -1, taxon);
  return small;
}

}  // namespace

// An optimum holds all of a common subtree or none of it, so one heavy leaf can stand for each.
Ints mast_by_merging(const Tree& first, const Tree& second, const Weights& weights, Poll& poll) {
  if (!first.size()) return {};
  Ints end = subtree_ends(first);
  auto [roots, partners] = common_subtrees(first, end, second, weights.size());
  if (8 * roots.size() > 3 * first.size()) return merge_frames(first, second, weights, poll);
  Ints leaves = leaf_taxa(first), starts{0}, taxa;
  Weights joint;
  for (int root : roots) {
    int from = starts.back(), to = starts.emplace_back(from + (end[root] - root + 1) / 2);
    Weight& weight = joint.emplace_back(0);
    for (int i = from; i < to; ++i) weight += weights[leaves[i]];
  }
  Tree one = collapsed(first, end, roots),
       other = collapsed(second, subtree_ends(second), partners);
  for (int kept : merge_frames(one, other, joint, poll))
    taxa.insert(taxa.end(), leaves.begin() + starts[kept], leaves.begin() + starts[kept + 1]);
  return taxa;
}

}  // namespace satphylo
