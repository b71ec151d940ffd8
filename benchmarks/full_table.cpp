// The baseline for two unrooted binary trees: the whole table over pairs of directed edges (Steel
// and Warnow 1993). It prints the size of the optimum.
//
// For each tree, standard input gives the number of directed edges and then three numbers for
// each: its two child edges, which come before it, and its reverse. A leaf's edge has -1 and its
// taxon for children.
#include <algorithm>
#include <cstdint>
#include <iostream>
#include <vector>

struct Edge {
  int left, right, reverse;
};

std::vector<Edge> read_tree() {
  std::size_t size;
  std::cin >> size;
  std::vector<Edge> edges(size);
  for (Edge& edge : edges) std::cin >> edge.left >> edge.right >> edge.reverse;
  return edges;
}

int main() {
  std::vector<Edge> one = read_tree(), two = read_tree();
  std::size_t width = two.size();
  std::vector<std::uint16_t> table(one.size() * width);
  for (std::size_t i = 0; i < one.size(); ++i) {
    std::uint16_t* row = &table[i * width];
    if (one[i].left < 0) {
      for (std::size_t j = 0; j < width; ++j) {
        auto [c, d, _] = two[j];
        row[j] = c < 0 ? d == one[i].right : std::max(row[c], row[d]);
      }
      continue;
    }
    const std::uint16_t *a = &table[one[i].left * width], *b = &table[one[i].right * width];
    for (std::size_t j = 0; j < width; ++j) {
      auto [c, d, _] = two[j];
      int best = std::max(a[j], b[j]);
      if (c >= 0) best = std::max<int>({best, row[c], row[d], a[c] + b[d], a[d] + b[c]});
      row[j] = best;
    }
  }
  // Some taxon is kept, and the rest of the answer lies beyond its edge in both trees.
  std::vector<int> beyond(width);
  for (const Edge& edge : two)
    if (edge.left < 0) beyond[edge.right] = edge.reverse;
  int best = 0;
  for (const Edge& edge : one)
    if (edge.left < 0) best = std::max(best, 1 + table[edge.reverse * width + beyond[edge.right]]);
  std::cout << best << "\n";
}
