#include "reading/tree_reader.h"

#include "reading/branch_marks.h"

namespace satphylo {
namespace {

constexpr std::int64_t kLabelBytes = 1'000'000'000;  // of the inner names in one tree

// Drops what programs write after a bare name or length: {7} for an edge's number in placement
// trees, and {Test} for a branch's class in HyPhy.
std::string_view without_braces(std::string_view text) {
  if (!text.ends_with('}')) return text;
  text = text.substr(0, text.rfind('{'));
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

// The text of the weight in a comment such as "&W 1/4", "&U &W 0.5" or "&weight=0.5", or nothing.
std::string weight_in(std::string_view comment) {
  constexpr std::size_t kLongest = 1000;
  if (comment.size() > 3 && comment[0] == '&' && comment.substr(2, 2) == " &")
    comment.remove_prefix(3);
  std::string key = lowered(comment.substr(0, comment.find_first_of(" \t=0123456789.")));
  if (key != "&w" && key != "&weight") return "";
  std::string_view text = comment.substr(key.size());
  text = text.substr(0, text.find(text.starts_with('=') ? ',' : '&'));
  std::size_t first = text.find_first_not_of(" \t=");
  return first == text.npos ? "" : std::string(text.substr(first, kLongest));
}

[[noreturn]] void refuse_more_nodes(const Scanner& in, const Limits& limits) {
  throw SyntaxError{in.place(), "more than " + std::to_string(limits.tree_nodes) +
                                    " nodes in one tree, the limit"};
}

}  // namespace

TreeReader::TreeReader(Scanner& scanner, Collection& collection, int threads)
    : in(scanner), out(collection), plain_trees_(scanner, collection, threads) {
  note_mark_ = [this](std::string_view comment) {
    std::string text = lowered(comment.substr(0, 3));
    if (text == "&r" || text == "&r ") written.mark = kMarkedRooted;
    if (text == "&u" || text == "&u ") written.mark = kMarkedUnrooted;
    if (std::string_view key = "&name="; comment.starts_with(key))
      written.name = comment.substr(key.size(), out.options.limits.word);
    if (std::string weight = weight_in(comment); !weight.empty()) written.weight = weight;
  };
  if (out.options.reads_supports()) note_support_ = [this](auto text) { take_support(text, true); };
  note_ancestor_ = [this](std::string_view comment) {
    take_support(comment, true);
    std::string text = lowered(comment);
    std::erase_if(text, [](char c) { return c == ' ' || c == '_' || is_quote(c); });
    std::string_view key = "sampledancestor=";
    if (std::size_t at = text.find(key); at != text.npos)
      ancestor_ = text[at + key.size()] == 't' || text[at + key.size()] == '1';
  };
}

// Most nodes have no length or support, so those arrays grow only when a number is met.
void TreeReader::fill_numbers() {
  written.length.resize(written.tree.size(), NAN);
  written.support.resize(written.tree.size(), NAN);
}

void TreeReader::take_length(double length) {
  fill_numbers();
  written.length[node_] = length;
}

void TreeReader::take_support(std::string_view text, bool is_comment) {
  if (!out.options.reads_supports()) return;
  fill_numbers();
  double value = find_support(text, is_comment, out.options.support, written.several_supports);
  if (std::isnan(written.support[node_])) written.support[node_] = value;
}

inline int TreeReader::add_node(int above, int taxon) {
  if (is_full()) refuse_more_nodes(in, out.options.limits);
  in.made_progress();
  return node_ = written.tree.add(above, taxon);
}

void TreeReader::add_leaf(int above, std::string_view token, Place place) try {
  if (token.empty() || (token[0] == ' ' && token.find_first_not_of(' ') == token.npos)) {
    int c = in.peek();
    if (c == Scanner::kEnd) in.fail("the file ends inside this tree");
    if (c < ' ' || c == ']' || c == 0x7f) in.fail("expected a taxon, found " + describe(c));
    in.fail(place, "a leaf has no name");
  }
  int taxon = table_ ? table_->taxon_for(token, place) : out.taxon_named(token, in);
  if (out.repeats(taxon) && out.options.repeats != Repeats::kAllow) {
    if (out.options.repeats == Repeats::kRefuse)
      in.fail(place, "taxon '" + out.names[taxon] + "' is in this tree twice; " + kRepeatChoices);
    repeated_ = true;
  }
  add_node(above, taxon);
} catch (const SyntaxError&) {
  commas_.blame();
  throw;
}

inline void TreeReader::take_plain_length(const PlainNode& node) {
  if (node.length.empty()) return;
  if (out.options.reads_lengths()) take_length(to_number(node.length));
  if (node.next == ',') commas_.see_before_comma(node.length, true);
}

inline void TreeReader::take_plain_leaf(int above, const PlainNode& leaf, bool follows_comma) {
  Place place = in.place();
  in.skip(leaf.label.size());
  commas_.see_leaf(leaf.label, follows_comma, !leaf.length.empty(), place);
  int taxon = table_ ? -1 : out.plain_taxon(leaf.label);
  if (taxon >= 0 && !out.repeats(taxon) && !is_full())
    node_ = written.tree.add(above, taxon);
  else
    add_leaf(above, leaf.label, place);
  in.skip(leaf.size - leaf.label.size());
  take_plain_length(leaf);
}

// Takes the ')' at hand and its node, and returns what follows. If that is not plain, it does
// nothing and returns 0.
inline char TreeReader::close_plain_node(int& open) {
  if (open <= 0 || node_ == open + 1) return 0;
  PlainNode node = plain_node(in.at_hand() + 1, plain::kInSupport);
  if (!node.next || node.size > out.options.limits.word) return 0;
  in.skip(1 + node.size);
  node_ = std::exchange(open, written.tree.parent[open]);
  if (!node.label.empty()) {
    take_support(node.label);
    if (node.next == ',' && node.length.empty()) commas_.see_before_comma(node.label, false);
  }
  take_plain_length(node);
  return node.next;
}

// Does what the loop of read_nodes would, for as long as the nodes are plain. Returns whether it
// has stopped after a node, and not before one.
bool TreeReader::read_plain_nodes(int& open, bool& after_comma) {
  for (;; in.skip(1), after_comma = true) {
    for (; *in.at_hand() == '(' && !is_full(); in.skip(1), after_comma = false)
      open = node_ = written.tree.add(open, -1);
    PlainNode node = plain_node(in.at_hand(), plain::kInName);
    if (!node.next || node.label.empty() || node.size > out.options.limits.word) return false;
    take_plain_leaf(open, node, after_comma);
    for (char next = node.next; next != ',';)
      if (!(next = close_plain_node(open))) return true;
    if (open < 0) return true;
  }
}

// If the tree was parsed ahead, takes its text up to the root's ')'. Otherwise takes nothing.
bool TreeReader::take_plain_tree() {
  if (!n_trees || table_ || out.options.reads_lengths() || out.options.reads_supports())
    return false;
  std::size_t length = plain_trees_.take(written.tree);
  if (!length) return false;
  bool has_repeats = false;
  for (int taxon : leaf_taxa(written.tree)) has_repeats |= out.repeats(taxon);
  if (has_repeats) {
    begin(nullptr);
    return false;
  }
  in.skip(length);
  in.made_progress();
  return true;
}

void TreeReader::read_leaf(int above, bool follows_comma) {
  Place place = in.place();
  bool quoted = is_quote(in.peek());
  const std::string* name = &in.name(style_ == kNewick, style_ == kTnt ? '=' : ';');
  if (!quoted && name->ends_with('}')) name = &(token_ = without_braces(*name));
  std::string mark(quoted || style_ == kTnt ? "" : branch_mark_of(*name));
  if (!mark.empty() && !(table_ && table_->declared(*name))) {
    std::string unmarked = name->substr(0, name->size() - mark.size());
    if (is_surely_mark(mark) || (table_ && table_->declared(unmarked))) name = &(token_ = unmarked);
  }
  bool keeps_mark = !mark.empty() && name->ends_with(mark) && !(table_ && table_->declared(*name));
  out.quotes_equals |= quoted && name->find('=') != name->npos;
  // A name that ends with the text may be only the start of one.
  if (in.peek() == Scanner::kEnd) in.fail("the file ends inside this tree");
  in.skip_blanks();
  hybrids_.see(*name, true, quoted, place);
  commas_.see_leaf(*name, follows_comma && !quoted, in.peek() == ':', place);
  if (style_ == kTnt && !quoted && name->find_first_of("+@.-") == 0)
    in.fail(place, "TNT's shorthand " + cited(*name) + " is not read; save the trees from TNT");
  add_leaf(above, *name, place);
  if (keeps_mark) out.marked_taxa.emplace(written.tree.taxon[node_], mark);
  if (style_ == kTnt && in.take_if('=')) in.word(false);
  read_edge(ignore_);
}

// SIMMAP writes a length as {state,length:state,length}.
void TreeReader::read_character_map() {
  double total = 0;
  for (bool open = true; open;) {
    in.word(true);
    if (!in.take_if(',')) in.fail("expected ',' in a character map, found " + describe(in.peek()));
    total += to_number(in.word(false, '}'));
    open = !in.take_if('}');
    if (open && !in.take_if(':'))
      in.fail("expected ':' or '}' in a character map, found " + describe(in.peek()));
  }
  take_length(total);
}

void TreeReader::read_length() {
  Place place = in.place();
  const std::string& word = in.word(false);
  std::string_view text = is_number(word) ? word : without_braces(word);
  if (!is_number(text) && is_missing_number(text)) {
    if (in.ahead(5) == "(ind)") in.skip(5);  // as Microsoft's compiler prints it
    return;
  }
  text = text.substr(0, text.find('#'));
  if (is_number(text)) {
    if (out.options.reads_lengths()) take_length(to_number(text));
    if (in.peek() == ',' && text.size() == word.size()) commas_.see_before_comma(word, true);
  } else if (!text.empty()) {
    in.fail(place, "the branch length " + cited(text) + " is not a number");
  }
}

// What follows a node's label: comments, a length, and the marks that some programs add to that.
void TreeReader::read_edge(const OnComment& on_comment) {
  in.skip_blanks(on_comment);
  // Rich Newick has three fields, any of which may be empty: length, support and probability.
  for (int field = 0; field < 3 && in.take_if(':'); ++field) {
    in.skip_blanks(on_comment);
    if (field == 0 && in.peek() == '{' && in.ahead(64).find(',') < in.ahead(64).find('}')) {
      read_character_map();
    } else if (field == 0) {
      read_length();
    } else {
      Place place = in.place();
      const std::string& text = in.word(false);
      if (!text.empty() && !is_number(text) && !is_missing_number(text))
        in.fail(place, "expected a number after ':', found " + cited(text));
      if (field == 1 && !written.tree.is_leaf(node_)) take_support(text);
    }
    in.skip_blanks(on_comment);
  }
  // PAML marks a branch with #1 and a clade with $1.
  if (int c = in.peek(); node_ && style_ == kNewick && (c == '{' || c == '#' || c == '$')) {
    Place place = in.place();
    const std::string& mark = in.word(false);
    if (!(c == '{' ? mark.ends_with('}') : is_number(mark.substr(1))))
      in.fail(place, "expected ',' or ')', found " + cited(mark));
    in.skip_blanks(on_comment);
    if (in.take_if(':')) in.skip_blanks(on_comment), read_length(), in.skip_blanks(on_comment);
  }
}

void TreeReader::read_closed_node(bool one_child) {
  if (node_ == 0) return read_root(one_child);
  read_label_and_edge(one_child, one_child ? note_ancestor_ : note_support_);
}

// PHYLIP puts a tree's weight in brackets before the ';'. Where other nodes have numbers in
// brackets, those are supports, and so is the root's.
void TreeReader::read_root(bool one_child) {
  bool may_be_bare = !table_ && in.n_numeric_comments == numeric_comments_before_;
  std::string weight;
  read_label_and_edge(one_child, [&](std::string_view comment) {
    if (one_child) note_ancestor_(comment);
    std::string text(comment.substr(0, out.options.limits.word));
    std::erase(text, ' ');
    if (may_be_bare && is_number(text) && text[0] != '-') weight = "[" + text + "]";
    if (text.starts_with('&') && !weight_in(comment).empty()) weight = weight_in(comment);
  });
  if (in.peek() == ';' && written.weight.empty()) written.weight = weight;
}

void TreeReader::read_label_and_edge(bool one_child, const OnComment& on_comment) {
  std::int64_t line = in.place().line;
  ancestor_.reset();
  in.skip_blanks(on_comment);
  if (style_ == kTnt) {
    if (in.take_if('=')) take_support(in.word(false, '*'));
    return read_edge(on_comment);
  }
  // What stands on a later line than the root's ')' belongs to the next tree.
  if (node_ == 0 && in.place().line != line) return read_edge(on_comment);
  Place place = in.place();
  bool quoted = is_quote(in.peek());
  const std::string& word = in.name(node_ != 0);
  // A node with one child may stand for a taxon by its number.
  bool is_named = !word.empty() && (one_child || is_name(word));
  if (!word.empty()) {
    std::string_view label = quoted ? word : without_braces(word);
    hybrids_.see(word, false, quoted, place);
    take_support(quoted ? label : label.substr(0, label.size() - branch_mark_of(label).size()));
    if (!quoted && in.peek() == ',') commas_.see_before_comma(word, false);
    is_named &= can_be_name(label);
    if (is_named && (label_bytes_ += label.size() + sizeof(InnerLabel)) > kLabelBytes)
      throw SyntaxError{place, "more than 1 GB of labels in one tree, the limit"};
    if (is_named) labels_.push_back({node_, std::string(label), place, one_child, {}});
  }
  read_edge(on_comment);
  if (is_named) labels_.back().ancestor = ancestor_;
}

void TreeReader::begin(TaxonTable* table) {
  table_ = table;
  in_tree = true;
  repeated_ = written.has_only_child = false;
  written.tree.parent.clear();
  written.tree.taxon.clear();
  written.length.clear();
  written.support.clear();
  labels_.clear();
  label_bytes_ = 0;
  written.line = in.place().line;
  numeric_comments_before_ = in.n_numeric_comments;
  hybrids_.start_tree();
  commas_.start_tree();
  out.start_tree();
}

void TreeReader::read_nodes(Style style, TaxonTable* table) {
  begin(table);
  style_ = style;
  if (style == kNewick && take_plain_tree()) {
    in.skip(1);
    node_ = 0;
    return read_closed_node(false);
  }
  bool after_comma = false;
  for (int open = -1;;) {
    int before = written.tree.size();
    bool has_node = style == kNewick && read_plain_nodes(open, after_comma);
    if (written.tree.size() > before) in.made_progress();
    if (!has_node) {
      int next = in.peek();
      in.skip_to_name();
      bool is_opening = in.take_if('(');
      if (is_opening) open = add_node(open, -1);
      if (is_opening || next != in.peek()) {
        after_comma = false;
        continue;
      }
      read_leaf(open, after_comma);
    }
    while (open >= 0 && in.peek() == ')') {
      if (style == kNewick && close_plain_node(open)) continue;
      in.skip(1);
      bool one_child = node_ == open + 1;
      written.has_only_child |= one_child;
      node_ = std::exchange(open, written.tree.parent[open]);
      read_closed_node(one_child);
    }
    if (open < 0) break;
    int c = in.peek();
    if (c == Scanner::kEnd) in.fail("the file ends inside this tree: a '(' is never closed");
    if (c == ';') in.fail("unbalanced parentheses: a '(' is never closed");
    after_comma = in.take_if(',');
    if (!after_comma && style == kNewick) in.fail("expected ',' or ')', found " + describe(c));
  }
  commas_.judge(in);
}

void TreeReader::read_lone_taxon(const std::string& name, Place place) {
  begin(nullptr);
  add_leaf(-1, name, place);
}

bool TreeReader::expect_semicolon() {
  int c = in.peek();
  if (c == ')' || c == ',')
    in.fail("unbalanced parentheses: " + describe(c) + " after the tree has closed");
  if (c != Scanner::kEnd && !in.take_if(';')) in.fail("expected ';', found " + describe(c));
  return c != Scanner::kEnd;
}

void TreeReader::keep() {
  if (n_skipped >= out.options.limits.trees)
    throw SyntaxError{in.place(), "too many trees to skip"};
  if (!repeated_) {
    if (written.has_only_child || out.options.reads_lengths() || out.options.reads_supports())
      fill_numbers();
    settle_inner_names(labels_, written, n_trees + 1, table_, in, out);
    out.add(written, n_trees + 1, in);
  }
  runs.add_tree(written.name);
  ++n_trees;
  n_skipped += repeated_;
  drop();
}

void TreeReader::drop() {
  in_tree = false;
  static_cast<TreeNotes&>(written) = {};
}

}  // namespace satphylo
