#include "trees/newick.h"

#include <charconv>

namespace satphylo {
namespace {

enum Special : std::uint8_t { kPunctuation = 1, kEquals = 2, kHash = 4 };

constexpr auto kSpecial = [] {
  std::array<std::uint8_t, 256> table{};
  std::fill_n(table.begin(), ' ' + 1, kPunctuation);
  for (char c : std::string_view("()[]{}':;,\"\\\x7f")) table[c] = kPunctuation;
  table['='] = kEquals;
  table['#'] = kHash;
  return table;
}();

bool needs_quotes(std::string_view name, bool quotes_equals) {
  int found = 0;
  for (unsigned char c : name) found |= kSpecial[c];
  if (found & kPunctuation || (found & kEquals && quotes_equals)) return true;
  // Bare, "#H1" is a hybrid node, and the "#0.01" of "a#0.01" a population's size.
  return found & kHash && (name[0] == '#' || name.find("#0.") != name.npos);
}

std::string in_quotes(std::string_view name) {
  std::string text = "'";
  for (char c : name) text.append(c == '\'' ? 2 : 1, c);
  return text + "'";
}

}  // namespace

std::string quoted(const std::string& name) {
  return needs_quotes(name, true) ? in_quotes(name) : name;
}

std::string write_newick(const Tree& tree, const NameOf& name_of,
                         const std::vector<double>& lengths, const std::vector<double>& supports,
                         bool quotes_equals) {
  std::string text;
  text.reserve(4 * tree.size());
  bool has_lengths = std::ranges::any_of(lengths, [](double x) { return x == x; });
  auto write_number = [&](const char* mark, const std::vector<double>& numbers, int node) {
    if (numbers.empty() || !node || std::isnan(numbers[node])) return;
    char digits[32];
    // Unlike printf, this writes a decimal point in every locale.
    auto end = std::to_chars(digits, digits + 32, numbers[node], std::chars_format::general, 15);
    (text += mark).append(digits, end.ptr);
  };
  for (int v = 0; v < tree.size(); ++v) {
    if (!tree.is_leaf(v)) {
      text += '(';
      continue;
    }
    std::string_view name = name_of(tree.taxon[v]);
    // Bare, the name in "a:1,25" would look like the rest of a length with a decimal comma.
    bool lacks_length = has_lengths && std::isnan(lengths[v]);
    if (needs_quotes(name, quotes_equals) ||
        (lacks_length && name.find_first_of("0123456789") == 0))
      text += in_quotes(name);
    else
      text += name;
    write_number(":", lengths, v);
    int next_parent = v + 1 < tree.size() ? tree.parent[v + 1] : -1;
    for (int open = tree.parent[v]; open != next_parent; open = tree.parent[open]) {
      text += ')';
      write_number("", supports, open);
      write_number(":", lengths, open);
    }
    if (next_parent >= 0) text += ',';
  }
  // Bare, a lone name such as "begin" or ">a" would be taken for the start of another format.
  return tree.size() == 1 ? '(' + text + ");" : text + ';';
}

std::vector<double> carry_lengths(const Tree& tree, const Tree& source,
                                  const std::vector<double>& lengths, int n_taxa, bool rooted) {
  Mask shared = taxon_mask(tree, n_taxa), in_source = taxon_mask(source, n_taxa);
  for (int taxon = 0; taxon < n_taxa; ++taxon) shared[taxon] &= in_source[taxon];
  std::unordered_map<std::uint64_t, double> total;
  std::unordered_map<std::uint64_t, int> uses;
  auto from = cut_keys(source, shared, rooted, true), to = cut_keys(tree, shared, rooted, true);
  for (int v = 1; v < source.size(); ++v) total[from[v]] += lengths[v];
  for (auto key : to) ++uses[key];
  // Unrooted, the two edges at a root of two children are one edge, and get half each.
  bool split_edge = !rooted && std::ranges::count(tree.parent, 0) == 2;
  std::vector<double> carried(tree.size(), NAN);
  for (int v = 1; v < tree.size(); ++v) {
    int parts = split_edge && tree.parent[v] == 0 ? 2 : 1;
    if (to[v] && uses[to[v]] == parts && total.contains(to[v])) carried[v] = total[to[v]] / parts;
  }
  return carried;
}

}  // namespace satphylo
