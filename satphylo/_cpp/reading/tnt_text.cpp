// TNT's files of commands: xread names the taxa, tread gives trees, and the rest is passed over.
#include "reading/dialects.h"
#include "reading/matrix_rows.h"

namespace satphylo {
namespace {

// TNT lets a command be abbreviated. With fewer than four letters, it could be another command.
bool is_command(std::string_view word, std::string_view command) {
  return word.size() >= 4 && command.starts_with(word);
}

// Whether lower-case text starts with tread or xread, and then with what those take.
bool starts_reading(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  if (!text.starts_with("tread") && !text.starts_with("xread")) return false;
  std::size_t next = text.find_first_not_of(" \t\r\n", 5);
  if (next == text.npos || is_quote(text[next])) return true;
  return text[0] == 't' ? text[next] == '(' : next > 5 && is_digits(text.substr(next, 1));
}

class TntText {
 public:
  explicit TntText(TreeReader& trees) : trees_(trees), in_(trees.in), table_(in_, trees.out, 0) {}

  void read(std::string command) {
    for (;; command = next_command()) {
      if (command == "#nexus") return read_nexus_text(trees_, command);
      if (is_command(command, "tread") || command == "(") {
        read_trees(command == "(" ? TreeReader::kNewick : TreeReader::kTnt);
      } else if (is_command(command, "xread") || command == "dread") {
        read_matrix();
      } else if (!command.empty()) {
        skip_command();
      }
      in_.skip_spaces();
      if (in_.peek() == Scanner::kEnd) return;
    }
  }

 private:
  // A '(' is left in place: it starts a tree from a file of Newick that was joined to this one.
  std::string next_command() {
    if (in_.peek() == '(') return "(";
    std::string word;
    for (int c = in_.peek(); (c >= 'A' && c != '[' && c != ']') || c == '#'; c = in_.peek()) {
      in_.take();
      if (word.size() < 16) word += char(c);
    }
    return word.empty() ? "?" : lowered(word);
  }

  // Quotes and brackets mean nothing here. A line that starts with tread ends a title with no ';'.
  void skip_command() {
    Scanner::Passage passage(in_, "in a command that is not read");
    for (int c = passage.take(); c != ';'; c = passage.take()) {
      if (c == Scanner::kEnd) in_.fail("the file ends inside a command");
      if (ends_line(c) && starts_reading(lowered(in_.ahead(16)))) break;
    }
    passage.end();
  }

  void skip_title() {
    in_.skip_spaces();
    if (is_quote(in_.peek())) Scanner::Passage(in_, "in quotes").quote();
    in_.skip_spaces();
  }

  std::int64_t read_size() {
    in_.skip_spaces();
    std::int64_t size = 0;
    while (in_.peek() >= '0' && in_.peek() <= '9')
      size = std::min<std::int64_t>(10 * size + in_.take() - '0', std::int64_t{1} << 50);
    return size;
  }

  void read_matrix() {
    skip_title();
    // Without sizes, xread shows or edits the matrix that it has.
    if (in_.peek() < '0' || in_.peek() > '9') return skip_command();
    MatrixShape shape{.tnt = true};
    shape.n_characters = read_size();
    shape.n_taxa = std::min(read_size(), trees_.out.options.limits.taxa + 1);
    table_.use(std::make_shared<TaxonList>(read_matrix_rows(in_, shape)));
  }

  void read_trees(TreeReader::Style style) {
    skip_title();
    do {
      trees_.in_tree = true;
      in_.skip_blanks();
      if (in_.take_if(';')) return trees_.drop();
      if (in_.peek() != '(') in_.fail("expected a tree, found " + describe(in_.peek()));
      trees_.read_nodes(style, style == TreeReader::kTnt ? &table_ : nullptr);
      bool ended = in_.peek() == '*' || trees_.expect_semicolon();
      trees_.keep();
      if (!ended)
        in_.note(in_.place(), "end", "the file ends before the trees' ';', so it may be cut off");
    } while (in_.take_if('*'));
  }

  TreeReader& trees_;
  Scanner& in_;
  TaxonTable table_;
};

}  // namespace

bool looks_like_tnt(std::string_view head) {
  if (head.starts_with('(') || head.starts_with("[&")) return false;
  std::string text = lowered(head);
  std::size_t end = std::min({text.find("#nexus"), text.find("begin "), text.size()});
  for (std::size_t at = 0; at < end; at = std::min(text.find_first_of(";\r\n", at), end) + 1)
    if (starts_reading(std::string_view(text).substr(at, 64))) return true;
  return false;
}

void read_tnt_text(TreeReader& trees, std::string command) {
  TntText(trees).read(std::move(command));
}

}  // namespace satphylo
