#include "reading/parser.h"

#include <cmath>

namespace satphylo {
namespace {

bool is_digits(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

class Parser {
 public:
  Parser(Scanner::Source source, Collection& collection)
      : options_(collection.options), in_(std::move(source), options_.limits), out_(collection) {
    note_mark_ = [this](std::string_view comment) {
      std::string text = lowered(comment.substr(0, 3));
      if (text == "&r" || text == "&r ") written_.mark = kMarkedRooted;
      if (text == "&u" || text == "&u ") written_.mark = kMarkedUnrooted;
    };
    if (options_.collapse_support) note_support_ = [this](auto text) { take_support(text); };
  }

  ReadReport run() {
    try {
      read_newick();
    } catch (const SyntaxError& error) {
      if (nexus_ && in_tree_ && error.at_end && report_.n_trees) {
        report_.cut_off = true;
      } else {
        report_.error = error.cause;
        report_.place = error.place;
        report_.tree = in_tree_ ? report_.n_trees + 1 : 0;
      }
    }
    return report_;
  }

 private:
  // ---- One tree ----

  void take_support(std::string_view text) {
    double value = find_support(text, options_.support, written_.several_supports);
    if (std::isnan(written_.support[node_])) written_.support[node_] = value;
  }

  int add_node(int above, int taxon) {
    if (written_.tree.size() >= options_.limits.tree_nodes)
      throw SyntaxError{in_.place(), "more than " + std::to_string(options_.limits.tree_nodes) +
                                         " nodes in one tree, the limit"};
    in_.made_progress();
    written_.length.push_back(NAN);
    written_.support.push_back(NAN);
    return node_ = written_.tree.add(above, taxon);
  }

  int taxon_for(const std::string& token, Place place) {
    if (!translate_.empty())
      if (auto found = translate_.find(token); found != translate_.end()) return found->second;
    if (nexus_ && is_digits(token) && !numeric_labels_.contains(token)) {
      std::size_t number = token.size() < 10 ? std::stoul(token) : 0;
      if (number >= 1 && number <= labels_.size()) return labels_[number - 1];
      if (!translate_.empty() || !labels_.empty())
        in_.fail(place, "taxon number " + token + " is in no translate table or taxa block");
    }
    return out_.taxon_named(token, in_);
  }

  void add_leaf(int above, const std::string& token, Place place) {
    if (token.find_first_not_of(' ') == token.npos) {
      int c = in_.peek();
      if (c == Scanner::kEnd) in_.fail("the file ends inside this tree");
      if (c < ' ' || c == ']' || c == 0x7f) in_.fail("expected a taxon, found " + describe(c));
      in_.fail(place, "a leaf has no name");
    }
    int taxon = taxon_for(token, place);
    if (out_.repeats(taxon)) {
      if (!options_.skip_repeated)
        in_.fail(place, "taxon '" + out_.names[taxon] +
                            "' is in this tree twice (--skip-repeated leaves such trees out)");
      repeated_ = true;
    }
    add_node(above, taxon);
  }

  // The length and comments after a node.
  void read_edge() {
    static const std::function<void(std::string_view)> ignore;
    const auto& on_comment = written_.tree.is_leaf(node_) ? ignore : note_support_;
    in_.skip_blanks(on_comment);
    if (!in_.take_if(':')) return;
    in_.skip_blanks(on_comment);
    Place place = in_.place();
    const std::string& text = in_.word(false);
    if (is_number(text)) {
      if (options_.collapse_length || options_.keep_lengths)
        written_.length[node_] = to_number(text);
    } else if (auto low = lowered(text); !text.empty() && low != "nan" && low != "na") {
      in_.fail(place, "the branch length '" + text.substr(0, 40) + "' is not a number");
    }
    in_.skip_blanks(on_comment);
  }

  void read_inner_label() {
    // What stands on a later line than the root's ')' belongs to the next tree.
    auto line = in_.place().line;
    in_.skip_blanks(note_support_);
    if (node_ == 0 && in_.place().line != line) return;
    const std::string& label = in_.word(node_ != 0);
    if (note_support_ && !label.empty()) take_support(label);
  }

  void begin_tree() {
    in_tree_ = true;
    repeated_ = false;
    written_.tree.parent.clear();
    written_.tree.taxon.clear();
    written_.length.clear();
    written_.support.clear();
    out_.start_tree();
  }

  // From the first '(' to the end of the root's edge. TNT separates children by spaces alone.
  void read_nodes() {
    begin_tree();
    for (int open = -1;;) {
      in_.skip_blanks();
      if (in_.take_if('(')) {
        open = add_node(open, -1);
        continue;
      }
      Place place = in_.place();
      add_leaf(open, in_.word(!tnt_), place);
      read_edge();
      while (open >= 0 && in_.take_if(')')) {
        node_ = std::exchange(open, written_.tree.parent[open]);
        if (!tnt_) read_inner_label();
        if (tnt_ && in_.take_if('=')) take_support(in_.word(false, '*'));
        read_edge();
      }
      if (open < 0) return;
      int c = in_.peek();
      if (c == Scanner::kEnd) in_.fail("the file ends inside this tree: a '(' is never closed");
      if (c == ';') in_.fail("unbalanced parentheses: a '(' is never closed");
      if (!in_.take_if(',') && !tnt_) in_.fail("expected ',' or ')', found " + describe(c));
    }
  }

  void end_tree() {
    if (report_.n_skipped >= options_.limits.trees) in_.fail("too many trees to skip");
    if (!repeated_) out_.add(written_, report_.n_trees + 1, in_);
    ++report_.n_trees;
    report_.n_skipped += repeated_;
    in_tree_ = false;
    written_.mark = kUnmarked;
    written_.starts_chain = written_.several_supports = false;
  }

  void expect_semicolon() {
    int c = in_.peek();
    if (c == ')' || c == ',')
      in_.fail("unbalanced parentheses: " + describe(c) + " after the tree has closed");
    if (c != Scanner::kEnd && !in_.take_if(';')) in_.fail("expected ';', found " + describe(c));
  }

  // ---- Newick ----

  // Words before a tree name it, and lines without a tree are titles.
  void read_newick() {
    std::string prefix;  // the words so far on this line
    Place start;
    for (;;) {
      in_.skip_blanks(note_mark_);
      if (in_.place().line != start.line) prefix.clear();
      if (prefix.empty()) start = in_.place();
      int c = in_.peek();
      if (c == Scanner::kEnd) return;
      if (c == '(') {
        read_newick_tree(!prefix.empty(), start.line);
        prefix.clear();
      } else if (c == ';') {
        in_.take();
        if (!prefix.empty()) read_lone_taxon(std::exchange(prefix, {}), start);
      } else if (c == '>' && prefix.empty() && !report_.n_trees && start.line == 1) {
        in_.fail("this looks like a FASTA alignment, not a file of trees");
      } else if (c == ')' || c == ']') {
        in_.fail("unbalanced parentheses: " + describe(c) + " closes nothing");
      } else if ((c < ' ') || c == 0x7f) {
        in_.fail("this is not a text file of trees: it holds " + describe(c));
      } else {
        std::string word = c == ',' || c == ':' ? std::string(1, in_.take()) : in_.word(false);
        std::string low = prefix.empty() ? lowered(word) : "";
        if (low == "#nexus" || low == "begin") return read_nexus(low == "begin");
        if (low == "tread") return read_tnt();
        if (prefix.empty() && c == '#')
          in_.skip_line();
        else if (prefix.size() <= options_.limits.word)
          prefix += (prefix.empty() ? "" : "\n") + word;
      }
    }
  }

  void read_newick_tree(bool named, std::int64_t line) {
    read_nodes();
    bool line_ended = in_.place().line != line;
    if (named && written_.tree.size() == 2 && line_ended && in_.peek() != ';') {
      in_tree_ = false;  // a title such as "best trees (two loci)"
      return;
    }
    if (named || !line_ended || in_.peek() != '(') expect_semicolon();
    end_tree();
  }

  void read_lone_taxon(const std::string& prefix, Place place) {
    std::string name = prefix.substr(0, prefix.find("\n:\n"));
    if (name.find('\n') != name.npos) in_.fail(place, "expected a tree, which starts with '('");
    begin_tree();
    add_leaf(-1, name, place);
    end_tree();
  }

  // ---- NEXUS ----

  // Passes one word or punctuation mark, and returns the word.
  std::string skip_token(char also_ends) {
    int c = in_.peek();
    if (c == '\'' || c == '"') {  // Here a quote may run over several lines.
      Place opened = in_.place();
      in_.take();
      for (int next = in_.take(); next != c; next = in_.take())
        if (next == Scanner::kEnd) in_.fail(opened, "this quote is never closed");
      return "";
    }
    std::string word;
    do {
      c = in_.take();
      if (word.size() < 64) word += char(c);
      c = in_.peek();
    } while (c > ' ' && c != ';' && c != '[' && c != also_ends);
    return word;
  }

  void skip_command() {
    for (in_.skip_blanks(); in_.peek() != Scanner::kEnd && !in_.take_if(';'); in_.skip_blanks())
      skip_token(';');
  }

  const std::string& expect_name(bool spaces, const char* where) {
    in_.skip_blanks();
    const std::string& word = in_.word(spaces);
    if (word.empty())
      in_.fail(std::string("expected a name in ") + where + ", found " + describe(in_.peek()));
    return word;
  }

  int declare(const std::string& name) {
    int taxon = out_.taxon_named(name, in_);
    if (is_digits(name)) numeric_labels_.emplace(name, taxon);
    if (labels_.size() + translate_.size() > 2 * options_.limits.taxa) in_.fail("too many taxa");
    return taxon;
  }

  void read_taxlabels() {
    labels_.clear();
    for (in_.skip_blanks(); !in_.take_if(';'); in_.skip_blanks())
      labels_.push_back(declare(expect_name(false, "the taxa block")));
  }

  void read_translate() {
    translate_.clear();
    for (in_.skip_blanks(); !in_.take_if(';'); in_.skip_blanks()) {
      Place place = in_.place();
      std::string key = expect_name(false, "the translate table");
      if (!translate_.emplace(key, declare(expect_name(true, "the translate table"))).second)
        in_.fail(place, "the translate table has '" + key + "' twice");
      in_.skip_blanks();
      if (!in_.take_if(',') && in_.peek() != ';')
        in_.fail("expected ',' or ';' in the translate table, found " + describe(in_.peek()));
    }
  }

  void read_tree_command(bool unrooted) {
    in_tree_ = true;
    written_.mark = unrooted ? kMarkedUnrooted : kUnmarked;
    for (in_.skip_blanks(note_mark_); !in_.take_if('='); in_.skip_blanks(note_mark_)) {
      if (int c = in_.peek(); c == Scanner::kEnd || c == ';')
        in_.fail("expected '=' after the tree's name, found " + describe(c));
      std::string name = lowered(skip_token('='));
      for (const char* first : {"gen.0", "gen.1", "rep.0", "rep.1", "state_0"})
        written_.starts_chain |= name == first && !report_.n_trees;
    }
    in_.skip_blanks(note_mark_);
    read_nodes();
    expect_semicolon();
    end_tree();
  }

  void read_nexus(bool begun) {
    nexus_ = true;
    for (std::string block, command = begun ? "begin" : "#nexus";;) {
      if (command == "begin") {
        in_.skip_blanks();
        block = lowered(in_.word(false));
        translate_.clear();
      }
      if (command == "end" || command == "endblock") block.clear();
      if (command == "#nexus")
        labels_.clear(), numeric_labels_.clear();
      else if (command == "taxlabels")
        read_taxlabels();
      else if (block == "trees" && command == "translate")
        read_translate();
      else if (block == "trees" && (command == "tree" || command == "utree"))
        read_tree_command(command == "utree");
      else
        skip_command();
      in_.skip_blanks();
      if (in_.peek() == Scanner::kEnd) return;
      if (block == "trees" && in_.peek() == '(') in_.fail("expected 'tree NAME =' before a tree");
      command = lowered(in_.word(false, '*'));
    }
  }

  // ---- TNT ----

  void read_tnt() {
    tnt_ = true;
    in_.skip_blanks();
    if (in_.peek() == '\'') skip_token(';');
    do {
      in_.skip_blanks();
      if (in_.peek() == ';') break;
      read_nodes();
      if (in_.peek() != '*') expect_semicolon();
      end_tree();
    } while (in_.take_if('*'));
  }

  const ReadOptions& options_;
  Scanner in_;
  Collection& out_;
  ReadReport report_;
  WrittenTree written_;
  int node_ = 0;  // the node that labels, lengths and comments now belong to
  bool nexus_ = false, tnt_ = false, in_tree_ = false, repeated_ = false;
  std::unordered_map<std::string, int> translate_, numeric_labels_;
  Ints labels_;
  std::function<void(std::string_view)> note_mark_, note_support_;
};

}  // namespace

ReadReport read_trees(Scanner::Source source, Collection& collection) {
  return Parser(std::move(source), collection).run();
}

}  // namespace satphylo
