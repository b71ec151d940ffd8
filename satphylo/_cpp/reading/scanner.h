// A streaming tokeniser for Newick, NEXUS and TNT text that knows its line and column.
#pragma once

#include "base.h"
#include "reading/lookalike.h"

namespace satphylo {

struct Place {
  std::int64_t line = 1, column = 1;
};

// A fault in the text. The reader adds the number of the tree.
struct SyntaxError {
  Place place;
  std::string cause;
  bool at_end = false;  // the text just ran out
};

// Something that the user should hear of, where it was first met, and how often.
struct Note {
  Place place;
  std::string_view kind;
  std::string text;
  std::int64_t count = 1;
};

struct Limits {
  std::int64_t taxa = 4'000'000;
  std::int64_t trees = 1'000'000;
  std::int64_t nodes = 120'000'000;  // in all trees together
  std::int64_t tree_nodes = 16'000'000;
  std::int64_t bytes = std::int64_t{16} << 30;  // in one file, once decompressed
  std::int64_t idle_bytes = 512 << 20;          // in a row without a node
  std::int64_t word = 10'000;
  std::int64_t head = 1 << 16;  // bytes in which TNT's first commands are looked for
};

class Scanner {
 public:
  static constexpr int kEnd = -1;
  using Source = std::function<std::string()>;  // the next chunk; empty at the end

  Scanner(Source source, const Limits& limits) : source_(std::move(source)), limits_(limits) {}

  int peek() { return at_ < chunk_.size() || refill() ? std::uint8_t(chunk_[at_]) : kEnd; }
  int take();
  bool take_if(char c) {
    if (peek() != c) return false;
    ++at_;
    return true;
  }
  Place place() const { return {line_, offset() - line_start_ + 1}; }
  std::int64_t offset() const { return consumed_ + static_cast<std::int64_t>(at_); }
  void made_progress() { progress_ = offset(); }
  [[noreturn]] void fail(const std::string& cause) { fail(place(), cause); }
  [[noreturn]] void fail(Place where, const std::string& cause);

  // Notes of one kind are counted, and only the first is kept. `kind` must be a literal.
  void note(Place where, std::string_view kind, const std::string& text);
  std::vector<Note> notes;

  // The next `size` bytes, or as many as there are, without taking them.
  std::string_view ahead(std::size_t size);

  // `at_hand` is the buffered text from here on, with a zero byte after it. `skip` takes some of
  // that text, which must be ASCII and on one line.
  const char* at_hand() const { return chunk_.c_str() + at_; }
  void skip(std::size_t size) { at_ += size; }

  // Text that is passed over. If it looks like a tree, that is noted.
  class Passage {
   public:
    // `where` completes "what looks like a tree was passed over", and must be a literal.
    Passage(Scanner& in, std::string_view where) : in_(in), where_(where), start_(in.place()) {}
    int take() {
      if (in_.peek() == '(' && !shape_.is_inside()) start_ = in_.place();
      int c = in_.take();
      show(c);
      return c;
    }
    bool is_idle() const { return shape_.is_idle(); }
    void show(int c) {
      if (shape_.feed(c)) report();
    }
    // Passes a quote, which may run over several lines, and returns the start of its text.
    std::string quote();
    void end() {
      if (shape_.is_unfinished()) report();
    }

   private:
    void report();

    Scanner& in_;
    std::string_view where_;
    Place start_;
    Lookalike shape_;
  };

  void skip_spaces();
  void skip_line();
  // Passes spaces and comments. Each comment is shown to `on_comment`, if there is one.
  void skip_blanks(const std::function<void(std::string_view)>& on_comment = nullptr) {
    if (int c = peek(); c <= ' ' || c == '[') skip_some_blanks(on_comment);
  }

  // The same, up to a bracket that starts a name.
  void skip_to_name() {
    if (int c = peek(); c <= ' ' || c == '[') skip_some_blanks(nullptr, true);
  }
  std::int64_t n_numeric_comments = 0;  // so far, of those that start like a number

  // A quoted word, or bare text up to punctuation. `spaces` lets bare text hold spaces.
  // The result lasts until the next call.
  const std::string& word(bool spaces, char also_ends = ';');
  // The same for a name. Bare, it may hold a word in brackets beside an underscore, as NCBI's
  // "[Clostridium]_scindens" does.
  const std::string& name(bool spaces, char also_ends = ';');

 private:
  bool refill();
  void skip_some_blanks(const std::function<void(std::string_view)>& on_comment,
                        bool before_name = false);
  std::size_t bracketed_part(bool follows_underscore);
  void read_bare(bool spaces, char also_ends);
  void read_quoted();
  bool fetch(std::string& chunk);
  void check_length() const;

  Source source_;
  const Limits& limits_;
  std::string chunk_, word_, comment_;
  std::size_t at_ = 0;
  bool ended_ = false;
  // line_start_ moves on with each UTF-8 continuation byte, so that columns count characters.
  std::int64_t consumed_ = 0, line_ = 1, line_start_ = 0, progress_ = 0, last_return_ = -2;
};

// The character as an error message should show it.
std::string describe(int c);
std::string lowered(std::string_view text);
bool is_digits(std::string_view text);
// Whether it has something besides spaces, and no control character but a tab.
bool can_be_name(std::string_view text);
inline bool is_quote(int c) { return c == '\'' || c == '"'; }
inline bool ends_line(int c) { return c == '\n' || c == '\r'; }
// A name from the text, in quotes and of a length that suits a message.
std::string cited(std::string_view name);

}  // namespace satphylo
