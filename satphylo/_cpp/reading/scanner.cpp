#include "reading/scanner.h"

namespace satphylo {
namespace {

const auto kEndsWord = [] {
  std::array<bool, 256> table{};
  std::fill_n(table.begin(), ' ', true);
  for (char c : std::string_view("()[],:;\x7f")) table[c] = true;
  return table;
}();

const auto kPlainInComment = [] {
  std::array<bool, 256> table{};
  std::fill(table.begin() + '!', table.begin() + 0x7f, true);
  for (char c : std::string_view("()[];")) table[c] = false;
  return table;
}();

bool is_space(int c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a; }

// A comment or a quote that is open at the end of the text was cut off, unless it has swallowed the
// end of a tree or a command. Then its opening is a mistake, and whole trees may lie behind it.
class Swallowed {
 public:
  void add(int c) {
    has_an_end_ |= (last_ == ')' && c == ';') || (last_ == ';' && ends_line(c));
    last_ = c;
  }
  [[noreturn]] void fail(Place opened, const char* what) const {
    throw SyntaxError{opened, std::string("this ") + what + " is never closed", !has_an_end_};
  }

 private:
  int last_ = 0;
  bool has_an_end_ = false;
};

}  // namespace

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

bool can_be_name(std::string_view text) {
  auto is_control = [](unsigned char c) { return (c < ' ' && c != '\t') || c == 0x7f; };
  return text.find_first_not_of(' ') != text.npos && std::ranges::none_of(text, is_control);
}

std::string cited(std::string_view name) {
  std::size_t size = std::min<std::size_t>(name.size(), 80);
  while (size && size < name.size() && (name[size] & 0xc0) == 0x80) --size;
  std::string text(name.substr(0, size));
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' '; }, ' ');
  return "'" + text + (size < name.size() ? "...'" : "'");
}

std::string describe(int c) {
  if (c == Scanner::kEnd) return "the end of the file";
  if (c < ' ' || c > '~') return "the byte " + std::to_string(c);
  return std::string("'") + char(c) + "'";
}

std::string lowered(std::string_view text) {
  std::string result(text);
  for (char& c : result)
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  return result;
}

bool Scanner::fetch(std::string& chunk) {
  chunk = ended_ ? "" : source_();
  ended_ = chunk.empty();
  return !ended_;
}

std::string_view Scanner::ahead(std::size_t size) {
  if (chunk_.size() - at_ < size) {
    chunk_.erase(0, at_);
    consumed_ += std::exchange(at_, 0);
    check_length();
    for (std::string more; chunk_.size() < size && fetch(more);) chunk_ += more;
  }
  return std::string_view(chunk_).substr(at_, size);
}

bool Scanner::refill() {
  consumed_ += chunk_.size();
  at_ = 0;
  fetch(chunk_);
  check_length();
  return !chunk_.empty();
}

void Scanner::check_length() const {
  if (consumed_ > limits_.bytes)
    throw SyntaxError{place(), "more than " + std::to_string(limits_.bytes) + " bytes, the limit"};
  if (consumed_ - progress_ > limits_.idle_bytes)
    throw SyntaxError{place(), "more than " + std::to_string(limits_.idle_bytes) +
                                   " bytes without a tree, the limit"};
}

int Scanner::take() {
  int c = peek();
  if (c == kEnd) return c;
  if (c == '\r' || c == '\n') {
    line_ += c == '\r' || last_return_ != offset() - 1;
    if (c == '\r') last_return_ = offset();
    line_start_ = offset() + 1;
  } else if ((c & 0xc0) == 0x80) {
    ++line_start_;
  }
  ++at_;
  return c;
}

void Scanner::fail(Place where, const std::string& cause) {
  throw SyntaxError{where, cause, peek() == kEnd};
}

void Scanner::note(Place where, std::string_view kind, const std::string& text) {
  auto known = std::ranges::find_if(notes, [&](auto& n) { return n.kind == kind; });
  if (known == notes.end())
    notes.push_back({where, kind, text});
  else
    ++known->count;
}

void Scanner::Passage::report() {
  in_.note(start_, where_, "what looks like a tree was passed over " + std::string(where_));
}

std::string Scanner::Passage::quote() {
  Place opened = in_.place();
  Swallowed swallowed;
  std::string text;
  for (int mark = take();;) {
    int c = take();
    if (c == kEnd) swallowed.fail(opened, "quote");
    if (c == mark && !in_.take_if(mark)) return text;
    swallowed.add(c);
    if (text.size() < in_.limits_.word) text += char(c);
  }
}

void Scanner::skip_spaces() {
  while (is_space(peek())) take();
}

void Scanner::skip_line() {
  Passage line(*this, "in a comment");
  while (peek() != kEnd && !ends_line(peek())) line.take();
  line.end();
}

// The size of the bracketed word at hand if it is part of a name, or else 0.
std::size_t Scanner::bracketed_part(bool follows_underscore) {
  constexpr std::size_t kLongest = 100;
  auto is_letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
  auto is_in_word = [](std::uint8_t c) { return c > ' ' && c < 0x7f && c != '=' && !kEndsWord[c]; };
  std::string_view text = ahead(kLongest);
  std::size_t end = 1;
  if (text.size() < 3 || !is_letter(text[1])) return 0;
  while (end < text.size() && is_in_word(text[end])) ++end;
  if (!text.substr(end).starts_with(follows_underscore ? "]" : "]_")) return 0;
  return end + 1;
}

void Scanner::skip_some_blanks(const std::function<void(std::string_view)>& on_comment,
                               bool before_name) {
  constexpr std::size_t kLongestComment = 1 << 20;  // the rest is passed over unread
  auto is_plain_at = [&](std::size_t at) {
    return at < chunk_.size() && kPlainInComment[std::uint8_t(chunk_[at])];
  };
  for (skip_spaces(); peek() == '['; skip_spaces()) {
    if (before_name && bracketed_part(false)) return;
    Place opened = place();
    take();
    n_numeric_comments += peek() >= '-' && peek() <= '9';
    comment_.clear();
    Passage comment(*this, "in a comment");
    Swallowed swallowed;
    for (std::int64_t depth = 1;;) {
      // Annotations are most of an MCMC sample, so a run of plain bytes is taken at once, except
      // for its last byte.
      std::size_t start = at_;
      if (comment.is_idle() && is_plain_at(at_))
        while (is_plain_at(at_ + 1)) ++at_;
      if (on_comment && comment_.size() < kLongestComment)
        comment_.append(chunk_, start, std::min(at_ - start, kLongestComment - comment_.size()));
      int c = comment.take();
      if (c == kEnd) swallowed.fail(opened, "comment");
      swallowed.add(c);
      depth += (c == '[') - (c == ']');
      if (!depth) break;
      if (on_comment && comment_.size() < kLongestComment) comment_ += char(c);
    }
    comment.end();
    if (on_comment) on_comment(comment_);
  }
}

void Scanner::read_quoted() {
  Place opened = place();
  Swallowed swallowed;
  for (int quote = take();;) {
    int c = peek();
    if (c == kEnd) swallowed.fail(opened, "quote");
    if (ends_line(c) || word_.size() > limits_.word) fail(opened, "this quote is never closed");
    swallowed.add(c);
    if ((c < ' ' && c != '\t') || c == 0x7f) fail("a name cannot hold " + describe(c));
    take();
    if (c == quote && !take_if(quote)) return;
    word_ += char(c);
  }
}

void Scanner::read_bare(bool spaces, char also_ends) {
  while (peek() != kEnd) {
    std::size_t start = at_;
    for (; at_ < chunk_.size(); ++at_) {
      std::uint8_t c = chunk_[at_];
      if (kEndsWord[c] || c == also_ends || (c == ' ' && !spaces)) break;
      line_start_ += (c & 0xc0) == 0x80;
    }
    word_.append(chunk_, start, at_ - start);
    if (word_.size() > limits_.word)
      throw SyntaxError{
          place(), "a word of more than " + std::to_string(limits_.word) + " bytes, the limit"};
    if (at_ < chunk_.size()) break;
  }
  while (!word_.empty() && word_.back() == ' ') word_.pop_back();
}

const std::string& Scanner::word(bool spaces, char also_ends) {
  word_.clear();
  if (is_quote(peek()))
    read_quoted();
  else
    read_bare(spaces, also_ends);
  return word_;
}

const std::string& Scanner::name(bool spaces, char also_ends) {
  bool is_bare = !is_quote(peek());
  word(spaces, also_ends);
  while (is_bare && peek() == '[') {
    std::size_t size = bracketed_part(word_.ends_with('_'));
    if (!size) break;
    word_ += ahead(size);
    skip(size);
    read_bare(spaces, also_ends);
  }
  return word_;
}

}  // namespace satphylo
