// A cell has a subtree of each tree, which may be empty, and takes the taxa that lie in the subtree
// of every tree that holds them. At the top of its answer, each tree either gives a half to each
// side or goes whole to one.
//
// The table of node u has a row for each subtree of the second tree and a column for each of the
// third, both cut down to u's taxa and those that the first tree lacks.
//
#include "supertree_dp/three_tree_supertree.h"

#include "trees/subtrees.h"
#include "vectorised.h"

namespace satphylo {
namespace {

using Cell = std::uint32_t;  // The weights must add up to no more than this holds.

// One dense table for each node of the first tree.
class ThreeTreeTable {
 public:
  // `first` is rooted. The tables of its root have a row and a column for each of `others`.
  ThreeTreeTable(const Tree& first, std::array<Subtrees, 2> others, const Weights& weights,
                 Poll& poll);

  void fill(bool for_tracing);

  // The weight and the taxa of the best answer within these subtrees of the other trees.
  Cell weight(int row, int column) const { return value({0, row, column}); }
  Ints trace(int row, int column) const;

 private:
  using Place = std::array<int, 3>;  // a node of the first tree, a row and a column

  // The subtrees along one side of a table, and what they become in the tables that it reads.
  struct Axis {
    std::shared_ptr<const Subtrees> subtrees;
    std::array<Ints, 3> image;  // for the node's two children, and for no node at all
  };
  // Rows of cells, each followed by the cells of its columns' left halves and right halves.
  struct ExpandedRows {
    const Subtrees* columns = nullptr;
    std::unique_ptr<Cell[]> cells;
    std::size_t capacity = 0;
    int height = 0;
    Cell* operator[](int row) const { return &cells[std::size_t(3) * row * columns->size()]; }
  };
  struct NodeTable {
    std::array<Axis, 2> axes;
    ExpandedRows expanded;    // until the parent has read it
    std::vector<Cell> cells;  // for tracing, and for the root
  };

  bool is_inner(int u) const { return u < none_ && !first_.is_leaf(u); }
  Cell value(const Place& at) const {
    const NodeTable& table = tables_[at[0]];
    return table.cells[std::size_t(at[1]) * table.axes[1].subtrees->size() + at[2]];
  }
  void cut_down(int u, Mask& outside);
  ExpandedRows make_expanded(int height, const Subtrees& columns);
  ExpandedRows widened(const ExpandedRows& source, const Subtrees& columns, const Ints& image);
  void recycle(ExpandedRows&& expanded);
  Ints entries(int u) const;
  void fill_table(int u);
  bool divide(const Place& place, std::vector<Place>& todo) const;

  Tree first_;
  Ints end_;
  const Weights& weights_;
  Poll& poll_;
  int none_;  // the index of the table for no node
  std::vector<NodeTable> tables_;
  std::vector<ExpandedRows> unused_;
  ExpandedRows base_;  // the table for no node, by the columns in hand
};

// A node keeps its parent's columns unless its own are fewer than this share of them, since moving
// a table to other columns costs more than filling it.
constexpr double kFewerColumns = 0.8;

// A table's rows for one subtree, for its halves, and for the empty one.
struct Rows {
  const Cell *whole, *left, *right, *none;
};

// The best case in which the second and third trees both give a half to each side of the answer.
// `one` and `other` are the tables for what the two sides take of the first tree.
Cell both_part(const Rows& one, const Rows& other, int l, int r) {
  return std::max({one.left[l] + other.right[r], one.left[r] + other.right[l],
                   one.right[l] + other.left[r], one.right[r] + other.left[l]});
}

// Starts a row of the table that takes nothing of the first tree. It reads only that table.
void start_base_row(Cell* __restrict own, Rows x, int width) {
  for (int w = 0, l = width, r = 2 * width; w < width; ++w, ++l, ++r)
    own[w] = std::max({x.left[w], x.right[w], both_part(x, x, l, r)});
}

// The cases in which the first tree's subtree goes whole to one side. `x` is its own table, and `z`
// is the table that takes nothing of the first tree.
void start_row(Cell* __restrict own, Rows x, Rows z, int width) {
  Cell x_left = x.left[0], x_right = x.right[0];
  for (int w = 0, l = width, r = 2 * width; w < width; ++w, ++l, ++r) {
    Cell rows_part = std::max({x.left[w], x.right[w], x_left + z.right[w], x_right + z.left[w]});
    Cell columns_part = std::max(x.none[l] + z.whole[r], x.none[r] + z.whole[l]);
    own[w] = std::max({z.whole[w], both_part(x, z, l, r), rows_part, columns_part});
  }
}

// The cases in which the first tree gives one child to each side. `x` and `y` are their tables.
void add_children(Cell* __restrict own, Rows x, Rows y, int width) {
  Cell x_whole = x.whole[0], x_left = x.left[0], x_right = x.right[0];
  Cell y_whole = y.whole[0], y_left = y.left[0], y_right = y.right[0];
  for (int w = 0, l = width, r = 2 * width; w < width; ++w, ++l, ++r) {
    Cell rows_part = std::max(
        {x.left[w] + y_right, x.right[w] + y_left, y.left[w] + x_right, y.right[w] + x_left});
    Cell columns_part = std::max({x.whole[l] + y.none[r], x.whole[r] + y.none[l],
                                  y.whole[l] + x.none[r], y.whole[r] + x.none[l]});
    Cell neither = std::max({x.whole[w], y.whole[w], x_whole + y.none[w], y_whole + x.none[w]});
    own[w] = std::max({own[w], both_part(x, y, l, r), rows_part, columns_part, neither});
  }
}

// Raises each cell of a row to the cells of its column's halves, and copies those after the row.
void close_row(Cell* __restrict own, const Subtrees& columns) {
  int width = columns.size();
  const int *l = columns.left.data(), *r = columns.right.data();
  for (int w = 0; w < width; ++w) {
    Cell left = own[l[w]], right = own[r[w]];
    own[w] = std::max({own[w], left, right}), own[width + w] = left, own[2 * width + w] = right;
  }
}

ThreeTreeTable::ThreeTreeTable(const Tree& first, std::array<Subtrees, 2> others,
                               const Weights& weights, Poll& poll)
    : first_(first),
      end_(subtree_ends(first)),
      weights_(weights),
      poll_(poll),
      none_(first.size()),
      tables_(first.size() + 1) {
  Mask outside(weights.size(), 1);
  for (int taxon : leaf_taxa(first)) outside[taxon] = 0;
  for (int side : {0, 1}) {
    Axis& top = tables_[0].axes[side];
    top.subtrees = std::make_shared<Subtrees>(std::move(others[side]));
    tables_[none_].axes[side].subtrees =
        none_ ? std::make_shared<Subtrees>(top.subtrees->restricted(outside, top.image[2]))
              : top.subtrees;
  }
  for (int u = 1; u < none_; ++u) cut_down(u, outside);
}

void ThreeTreeTable::cut_down(int u, Mask& outside) {
  poll_();
  auto mark = [&](bool held) {
    for (int v = u; v < end_[u]; ++v)
      if (first_.is_leaf(v)) outside[first_.taxon[v]] = held;
  };
  mark(true);
  int parent = first_.parent[u];
  for (int side : {0, 1}) {
    Axis &above = tables_[parent].axes[side], &own = tables_[u].axes[side];
    Ints& image = above.image[u != parent + 1];
    own.subtrees = std::make_shared<Subtrees>(above.subtrees->restricted(outside, image));
    if (side && own.subtrees->size() >= kFewerColumns * above.subtrees->size())
      own.subtrees = above.subtrees, std::iota(image.begin(), image.end(), 0);
    own.image[2].resize(own.subtrees->size());
    for (int s = 0; s < image.size(); ++s) own.image[2][image[s]] = above.image[2][s];
  }
  mark(false);
}

// Fresh memory is slow to touch, so the memory of finished tables is used again.
ThreeTreeTable::ExpandedRows ThreeTreeTable::make_expanded(int height, const Subtrees& columns) {
  std::size_t size = std::size_t(3) * height * columns.size();
  ExpandedRows expanded;
  auto fit = std::ranges::lower_bound(unused_, size, {}, &ExpandedRows::capacity);
  if (fit != unused_.end() && fit->capacity <= 4 * size) {
    expanded = std::move(*fit);
    unused_.erase(fit);
  } else {
    if (fit != unused_.begin()) unused_.erase(fit - 1);
    expanded.capacity = size + size / 4;
    expanded.cells.reset(new Cell[expanded.capacity]);
  }
  expanded.columns = &columns, expanded.height = height;
  return expanded;
}

void ThreeTreeTable::recycle(ExpandedRows&& expanded) {
  if (!expanded.cells) return;
  auto place = std::ranges::lower_bound(unused_, expanded.capacity, {}, &ExpandedRows::capacity);
  unused_.insert(place, std::move(expanded));
}

ThreeTreeTable::ExpandedRows ThreeTreeTable::widened(const ExpandedRows& source,
                                                     const Subtrees& columns, const Ints& image) {
  ExpandedRows expanded = make_expanded(source.height, columns);
  Ints from = image;
  for (const Ints* halves : {&columns.left, &columns.right})
    for (int half : *halves) from.push_back(image[half]);
  for (int row = 0; row < source.height; ++row)
    std::ranges::transform(from, expanded[row], [cells = source[row]](int w) { return cells[w]; });
  return expanded;
}

// For each row, the column in which a taxon enters at this node, or -1.
Ints ThreeTreeTable::entries(int u) const {
  const Subtrees &rows = *tables_[u].axes[0].subtrees, &columns = *tables_[u].axes[1].subtrees;
  auto leaf_in = [](const Subtrees& subtrees, int taxon) {
    return (std::ranges::find(subtrees.taxon, taxon) - subtrees.taxon.begin()) % subtrees.size();
  };
  Ints entry(rows.size(), -1);
  for (int taxon : u < none_ ? Ints{first_.taxon[u]} : rows.taxon)
    if (taxon >= 0) entry[leaf_in(rows, taxon)] = leaf_in(columns, taxon);
  return entry;
}

void ThreeTreeTable::fill_table(int u) {
  NodeTable& table = tables_[u];
  const Subtrees &rows = *table.axes[0].subtrees, &columns = *table.axes[1].subtrees;
  int width = columns.size();
  std::array<ExpandedRows, 2> children;
  for (int i = 0; i < 2 && is_inner(u); ++i) {
    ExpandedRows& child = children[i] = std::move(tables_[i ? end_[u + 1] : u + 1].expanded);
    if (child.columns != &columns)
      recycle(std::exchange(child, widened(child, columns, table.axes[1].image[i])));
  }
  if (u < none_ && base_.columns != &columns)
    recycle(
        std::exchange(base_, widened(tables_[none_].expanded, columns, table.axes[1].image[2])));
  Ints entry = entries(u);
  ExpandedRows& own = table.expanded = make_expanded(rows.size(), columns);
  for (int v = 0; v < rows.size(); ++v) {
    if (v % 256 == 0) poll_();
    int l = rows.left[v], r = rows.right[v];
    auto rows_of = [&](const ExpandedRows& expanded, int which) {
      const Ints& image = table.axes[0].image[which];
      return Rows{expanded[image[v]], expanded[image[l]], expanded[image[r]], expanded[0]};
    };
    if (!v)
      std::fill_n(own[v], width, 0);
    else if (Rows x{nullptr, own[l], own[r], own[0]}; u < none_)
      start_row(own[v], x, rows_of(base_, 2), width);
    else
      start_base_row(own[v], x, width);
    if (is_inner(u)) add_children(own[v], rows_of(children[0], 0), rows_of(children[1], 1), width);
    if (int w = entry[v]; w >= 0)
      own[v][w] = std::max<Cell>(own[v][w], weights_[v ? rows.taxon[v] : columns.taxon[w]]);
    close_row(own[v], columns);
  }
  for (ExpandedRows& child : children) recycle(std::move(child));
}

void ThreeTreeTable::fill(bool for_tracing) {
  for (int u = none_; u >= 0; --u) {
    vectorised([&] { fill_table(u); });
    if (u && !for_tracing) continue;
    auto& [_, expanded, cells] = tables_[u];
    cells.reserve(std::size_t(expanded.height) * expanded.columns->size());
    for (int v = 0; v < expanded.height; ++v)
      cells.insert(cells.end(), expanded[v], expanded[v] + expanded.columns->size());
  }
}

// Adds two places whose cells make up this one's, if there are any.
bool ThreeTreeTable::divide(const Place& place, std::vector<Place>& todo) const {
  int u = place[0];
  const auto& axes = tables_[u].axes;
  // Two bits for each tree say what a side takes of it: a half, the other half, nothing or all.
  auto side = [&](int ways) {
    int way = ways % 4;
    Place part{way == 3 ? u : way == 2 || !is_inner(u) ? none_ : way ? end_[u + 1] : u + 1};
    for (int i : {0, 1}) {
      const Subtrees& subtrees = *axes[i].subtrees;
      int s = place[1 + i];
      s = std::array{subtrees.left[s], subtrees.right[s], 0, s}[(ways >> (2 + 2 * i)) % 4];
      part[1 + i] = part[0] == u ? s : axes[i].image[part[0] == none_ ? 2 : way][s];
    }
    return part;
  };
  for (int ways = 0; ways < 64; ways += 2) {
    Place one = side(ways), other = side(ways ^ 0b010101);
    if (one == place || other == place || value(one) + value(other) != value(place)) continue;
    todo.insert(todo.end(), {one, other});
    return true;
  }
  return false;
}

Ints ThreeTreeTable::trace(int row, int column) const {
  Ints kept;
  for (std::vector<Place> todo{{0, row, column}}; !todo.empty();) {
    Place place = take_last(todo);
    if (!value(place) || divide(place, todo)) continue;
    // No two smaller cells add up to this one, so it is a single taxon.
    int side = place[1] ? 0 : 1;
    kept.push_back(tables_[place[0]].axes[side].subtrees->taxon[place[1 + side]]);
  }
  assert(weight_of(kept, weights_) == weight(row, column) && are_distinct(kept));
  return kept;
}

constexpr int kMoreIfUnrooted = 9;  // on each axis, an edge has two sides and may hold the root
// With 3 roots or a reach of 1 edge, the estimates on legumes-2228 fall well below the optima.
constexpr int kRecentRoots = 8, kReach = 2;

// The cells of all the tables under one rooting, and of the largest.
std::pair<double, double> count_cells(const std::array<Tree, 3>& trees, int n_taxa) {
  const Tree& first = trees[0];
  std::vector<double> cells(first.size() + 1, 1);
  for (int side : {1, 2}) {
    Mask held = taxon_mask(trees[side], n_taxa);
    Ints below = count_below(first, [&](int taxon) { return held[taxon]; });
    below.push_back(0);  // for the table that takes nothing of the first tree
    int outside = leaf_count(trees[side]) - below[0];
    // A row costs as much as a few cells before it has any.
    for (int u = 0; u <= first.size(); ++u) cells[u] *= 2 * (below[u] + outside) + 4 * side;
  }
  return {std::accumulate(cells.begin(), cells.end(), 0.0), cells[0]};
}

}  // namespace

ThreeTrees::ThreeTrees(const Forest& forest) : rooted_(forest.rooted), cells_(INFINITY) {
  std::array<Tree, 3> trees;
  for (int i : {0, 1, 2}) trees[i] = rooted_ ? forest.trees[i] : centred(forest.trees[i]);
  std::array order{0, 1, 2};
  do {
    std::array ordered{trees[order[0]], trees[order[1]], trees[order[2]]};
    auto [cells, widest] = count_cells(ordered, forest.n_taxa);
    if (cells < cells_) cells_ = cells, widest_ = widest, trees_ = ordered;
  } while (std::ranges::next_permutation(order).found);
}

double ThreeTrees::cells(bool exactly) const {
  return cells_ * (exactly && !rooted_ ? 1 + kMoreIfUnrooted : 1);
}

double ThreeTrees::bytes() const {
  return sizeof(Cell) * (2 * cells_ + 15 * widest_ * (rooted_ ? 1 : kMoreIfUnrooted));
}

Ints ThreeTrees::roots_near(int side) const {
  const Ints& parent = trees_[1 + side].parent;
  Mask near = mask_of(recent_[side], parent.size());
  for (int step = 0; step < kReach && !rooted_; ++step) {
    Mask before = near;
    for (int v = 1; v < parent.size(); ++v)
      near[v] |= before[parent[v]], near[parent[v]] |= before[v];
  }
  return members(near);
}

// Finds the best of these rootings and adds it to `recent_`. It returns its taxa if `tracing`.
Ints ThreeTrees::solve_for(const Roots& roots, const Weights& weights, bool tracing, Poll& poll) {
  assert(sum_of(weights) <= std::numeric_limits<Cell>::max());
  Mask weighty = positive(weights);
  Ints rows, columns;
  ThreeTreeTable table(restrict_to(trees_[0], weighty),
                       {Subtrees(trees_[1], roots[0], weighty, rows),
                        Subtrees(trees_[2], roots[1], weighty, columns)},
                       weights, poll);
  table.fill(tracing);
  std::array<int, 2> best{};
  for (int i = 0; i < rows.size(); ++i)
    for (int j = 0; j < columns.size(); ++j)
      if (table.weight(rows[i], columns[j]) > table.weight(rows[best[0]], columns[best[1]]))
        best = {i, j};
  for (int side : {0, 1}) {
    Ints& recent = recent_[side];
    std::erase(recent, roots[side][best[side]]);
    if (recent.size() == kRecentRoots) recent.erase(recent.begin());
    recent.push_back(roots[side][best[side]]);
  }
  return tracing ? table.trace(rows[best[0]], columns[best[1]]) : Ints{};
}

Ints ThreeTrees::solve(const Weights& weights, bool exactly, Poll& poll) {
  if (!exactly || rooted_) return solve_for({roots_near(0), roots_near(1)}, weights, true, poll);
  solve_for({range(trees_[1].size()), range(trees_[2].size())}, weights, false, poll);
  return solve_for({Ints{recent_[0].back()}, Ints{recent_[1].back()}}, weights, true, poll);
}

}  // namespace satphylo
