#include "reading/scanner.h"

namespace satphylo {
namespace {

const auto kEndsWord = [] {
  std::array<bool, 256> table{};
  std::fill_n(table.begin(), ' ', true);
  for (char c : std::string_view("()[],:;\x7f")) table[c] = true;
  return table;
}();

bool is_space(int c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a; }

}  // namespace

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

bool Scanner::refill() {
  if (ended_) return false;
  consumed_ += chunk_.size();
  at_ = 0;
  chunk_ = source_();
  if (consumed_ > limits_.bytes)
    throw SyntaxError{place(), "more than " + std::to_string(limits_.bytes) + " bytes, the limit"};
  if (consumed_ - progress_ > limits_.idle_bytes)
    throw SyntaxError{place(), "more than " + std::to_string(limits_.idle_bytes) +
                                   " bytes without a tree, the limit"};
  ended_ = chunk_.empty();
  return !ended_;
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

void Scanner::skip_spaces() {
  while (is_space(peek())) take();
}

void Scanner::skip_line() {
  for (int c = peek(); c != kEnd && c != '\n' && c != '\r'; c = peek()) take();
}

void Scanner::skip_some_blanks(const std::function<void(std::string_view)>& on_comment) {
  constexpr std::size_t kLongestComment = 1 << 20;  // the rest is passed over unread
  for (skip_spaces(); peek() == '['; skip_spaces()) {
    Place opened = place();
    take();
    comment_.clear();
    for (std::int64_t depth = 1;;) {
      int c = take();
      if (c == kEnd) fail(opened, "this comment is never closed");
      depth += (c == '[') - (c == ']');
      if (!depth) break;
      if (on_comment && comment_.size() < kLongestComment) comment_ += char(c);
    }
    if (on_comment) on_comment(comment_);
  }
}

void Scanner::read_quoted() {
  Place opened = place();
  for (int quote = take();;) {
    int c = peek();
    if (c == kEnd || c == '\n' || c == '\r' || word_.size() > limits_.word)
      fail(opened, "this quote is never closed");
    if ((c < ' ' && c != '\t') || c == 0x7f) fail("a name cannot hold " + describe(c));
    take();
    if (c == quote && !take_if(quote)) return;
    word_ += char(c);
  }
}

const std::string& Scanner::word(bool spaces, char also_ends) {
  word_.clear();
  if (int c = peek(); c == '\'' || c == '"') {
    read_quoted();
    return word_;
  }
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
  return word_;
}

}  // namespace satphylo
