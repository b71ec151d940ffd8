// Reads the parentheses of one tree after another, for the readers of whole files.
#pragma once

#include "reading/inner_names.h"
#include "reading/misreadings.h"
#include "reading/plain_nodes.h"
#include "reading/plain_trees.h"
#include "reading/runs.h"

namespace satphylo {

class TreeReader {
 public:
  enum Style { kNewick, kTnt };  // TNT parts children by spaces, and writes labels as "=tag".

  TreeReader(Scanner& scanner, Collection& collection, int threads);
  TreeReader(const TreeReader&) = delete;

  // Passes the blanks before a tree, and notes a mark such as [&R] or [&W 0.5] among them.
  void skip_to_tree() { in.skip_blanks(note_mark_); }
  // From the first '(' to the end of the root's edge. Without a table, leaves are plain names.
  void read_nodes(Style style, TaxonTable* table);
  void read_lone_taxon(const std::string& name, Place place);
  // False if the text has ended instead.
  bool expect_semicolon();
  // Hands the tree over, or forgets it.
  void keep();
  void drop();

  Scanner& in;
  Collection& out;
  WrittenTree written;
  bool in_tree = false;
  int n_trees = 0, n_skipped = 0;
  Runs runs;
  std::int64_t n_gaps = 0, first_gap = 0;  // lines with NA in place of a tree

 private:
  using OnComment = std::function<void(std::string_view)>;

  void begin(TaxonTable* table);
  void take_support(std::string_view text, bool is_comment = false);
  int add_node(int above, int taxon);
  void add_leaf(int above, std::string_view token, Place place);
  void fill_numbers();
  void take_length(double length);
  void take_plain_length(const PlainNode& node);
  void take_plain_leaf(int above, const PlainNode& leaf, bool follows_comma);
  char close_plain_node(int& open);
  bool read_plain_nodes(int& open, bool& after_comma);
  bool take_plain_tree();
  bool is_full() const { return written.tree.size() >= out.options.limits.tree_nodes; }
  void read_leaf(int above, bool follows_comma);
  void read_closed_node(bool one_child);
  void read_root(bool one_child);
  void read_label_and_edge(bool one_child, const OnComment& on_comment);
  void read_edge(const OnComment& on_comment);
  void read_length();
  void read_character_map();

  PlainTrees plain_trees_;
  Style style_ = kNewick;
  TaxonTable* table_ = nullptr;
  int node_ = 0;  // the node that labels, lengths and comments now belong to
  bool repeated_ = false;
  std::optional<bool> ancestor_;  // what the comments on this node have said
  std::string token_;
  std::vector<InnerLabel> labels_;
  std::int64_t label_bytes_ = 0;
  std::int64_t numeric_comments_before_ = 0;  // this tree
  HybridWatch hybrids_;
  DecimalCommaWatch commas_;
  OnComment ignore_, note_mark_, note_support_, note_ancestor_;
};

}  // namespace satphylo
