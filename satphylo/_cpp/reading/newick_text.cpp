// Newick trees, one after another. Words before a tree name it, and lines without one are titles.
#include "reading/dialects.h"

namespace satphylo {
namespace {

// The name that the words before a tree give it, as in "tree one = " or a table's "one,-12.5,".
std::string name_in(std::string_view words) {
  std::string name;
  for (bool is_first = true; !words.empty(); is_first = false) {
    std::string_view word = words.substr(0, words.find('\n'));
    words.remove_prefix(std::min(word.size() + 1, words.size()));
    bool is_last = words.empty() && word.ends_with('=');
    word.remove_suffix(is_last);
    bool ends_name = word.empty() || word == "," || word == ":";
    bool is_figure = is_number(word) && (is_number(name) || word.find('.') != word.npos);
    if (!name.empty() && (ends_name || is_figure)) break;
    bool is_keyword = is_first && lowered(word) == "tree" && words.ends_with('=') && words != "=";
    if (!ends_name && !is_keyword) (name += name.empty() ? "" : " ") += word;
  }
  return name;
}

std::vector<std::string_view> words_in(std::string_view prefix) {
  std::vector<std::string_view> words;
  for (std::size_t start = 0, stop; start < prefix.size(); start = stop + 1) {
    stop = std::min(prefix.find('\n', start), prefix.size());
    words.push_back(prefix.substr(start, stop - start));
  }
  return words;
}

// Whether a line has NA for its tree, as for a window of a genome with too few sites.
bool is_gap(const std::vector<std::string_view>& words) {
  std::string last = lowered(words.back());
  return last == "na" || last == "n/a" || last == "nan" ||
         (words.size() == 1 && is_missing_number(last));
}

bool is_heading_of_runs(std::string_view word) {
  std::string low = lowered(word);
  return low == "replicate_id" || low == "run" || low == "run_id" || low == "chain";
}

class NewickText {
 public:
  explicit NewickText(TreeReader& trees) : trees_(trees), in_(trees.in) {}

  void read() {
    for (;;) {
      trees_.skip_to_tree();
      if (in_.place().line != start_.line) end_line();
      if (prefix_.empty()) start_ = in_.place();
      int c = in_.peek();
      if (c == Scanner::kEnd) return finish();
      if (c == '(') {
        read_tree();
      } else if (c == ';') {
        if (!prefix_.empty()) read_lone_taxon();
        in_.take();
      } else if (c == ')' || c == ']') {
        in_.fail("unbalanced parentheses: " + describe(c) + " closes nothing");
      } else if (c < ' ' || c == 0x7f) {
        in_.fail("this is not a text file of trees: it holds " + describe(c));
      } else if (c == '"' && is_at_cell()) {
        in_.take();
        in_cell_ = !in_cell_;
      } else if (!read_word(c)) {
        return;
      }
    }
  }

 private:
  // Tables and R put a whole tree in double quotes.
  bool is_at_cell() { return in_cell_ || in_.ahead(2) == "\"(" || in_.ahead(3) == "\"[&"; }

  // False if the word began another format, which has then been read.
  bool read_word(int c) {
    Scanner::Passage passage(in_, "in quotes");
    std::string word = c == ',' || c == ':' ? std::string(1, in_.take()) : in_.word(false);
    for (unsigned char letter : word) passage.show(letter);
    std::string low = prefix_.empty() ? lowered(word) : "";
    bool is_nexus = low == "#nexus" || low == "begin";
    if (is_nexus || low == "tread" || low == "xread") {
      (is_nexus ? read_nexus_text : read_tnt_text)(trees_, low);
      return false;
    }
    if (prefix_.empty() && c == '#')
      in_.skip_line();
    else if (prefix_.size() <= trees_.out.options.limits.word)
      prefix_ += (prefix_.empty() ? "" : "\n") + word;
    return true;
  }

  // In a table, the cells after a tree may be NA too.
  bool ends_in_gap() const {
    return !prefix_.empty() && start_.line != line_of_last_end_ && is_gap(words_in(prefix_));
  }

  void note_gap() {
    if (!trees_.n_gaps++) trees_.first_gap = start_.line;
    trees_.drop();
    prefix_.clear();
  }

  // Words with no tree after them are a title, a table's headings, or a gap.
  void end_line() {
    if (prefix_.empty()) return;
    std::vector<std::string_view> words = words_in(prefix_);
    if (ends_in_gap()) return note_gap();
    // RevBayes joins its runs in one table, one after the other or in turns.
    auto heading = std::ranges::find_if(words, is_heading_of_runs);
    if (heading != words.end()) {
      run_column_ = heading - words.begin();
      n_headings_ = words.size();
      trees_.runs.interrupt();
    }
    prefix_.clear();
  }

  void read_tree() {
    bool named = !prefix_.empty();
    if (named && n_headings_) {
      std::vector<std::string_view> cells = words_in(prefix_);
      if (run_column_ < cells.size() && cells.size() < n_headings_)
        trees_.runs.name_next(cells[run_column_]);
    }
    if (named) trees_.written.name = name_in(std::exchange(prefix_, {}));
    trees_.read_nodes(TreeReader::kNewick, nullptr);
    bool line_ended = in_.place().line != start_.line;
    bool stands_alone = in_.peek() == Scanner::kEnd || (line_ended && in_.peek() != ';');
    if (named && trees_.written.tree.size() == 2 && stands_alone)
      return trees_.drop();  // a title such as "best trees (two loci)"
    if (named || !line_ended || in_.peek() != '(') {
      if (!trees_.expect_semicolon() && named)
        in_.note(start_, "last line", "this line has no ';', but was read as a tree");
    }
    trees_.keep();
    ++n_bracketed_;
    line_of_last_end_ = in_.place().line;
  }

  void read_lone_taxon() {
    std::string name = prefix_.substr(0, prefix_.find("\n:\n"));
    if (name == "NA") return note_gap();
    if (name.find('\n') != name.npos) in_.fail(start_, "expected a tree, which starts with '('");
    trees_.read_lone_taxon(name, start_);
    trees_.keep();
    if (!lone_) lone_ = {name, start_};
    prefix_.clear();
  }

  void finish() {
    if (ends_in_gap()) note_gap();
    if (lone_ && n_bracketed_)
      in_.note(lone_->second, "lone", cited(lone_->first) + " was read as a tree of one taxon");
    if (!prefix_.empty() || trees_.written.mark != kUnmarked || !trees_.written.weight.empty())
      in_.note(start_, "end", "the file ends before this line's tree, so it may be cut off");
  }

  TreeReader& trees_;
  Scanner& in_;
  std::string prefix_;  // the words so far on this line
  Place start_;
  bool in_cell_ = false;
  int n_bracketed_ = 0;
  std::int64_t line_of_last_end_ = 0;            // of a tree
  std::size_t run_column_ = 0, n_headings_ = 0;  // of a table that names its runs
  std::optional<std::pair<std::string, Place>> lone_;
};

}  // namespace

void read_newick_text(TreeReader& trees) { NewickText(trees).read(); }

}  // namespace satphylo
