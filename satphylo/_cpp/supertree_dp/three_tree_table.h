// The DP on tuples of subtrees (Guillemot and Berry 2010) for three binary trees, in O(n^3), as one
// dense table for each node of the first tree. Each taxon must be in at least two of the trees.
#pragma once

#include "trees/subtrees.h"

namespace satphylo {

class ThreeTreeTable {
 public:
  using Cell = std::uint32_t;  // The weights must add up to no more than this holds.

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

}  // namespace satphylo
