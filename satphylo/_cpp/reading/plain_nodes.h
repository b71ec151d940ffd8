// Most nodes are written in the plainest way: a bare name or support, a length, and then ',' or
// ')'. These are recognised at a glance. The tree reader takes all the others one character at a
// time.
#pragma once

#include "base.h"

namespace satphylo {

struct PlainNode {
  std::string_view label, length;  // either may be empty
  std::size_t size = 0;            // of the node's text
  char next = 0;                   // ',' or ')', or 0 if the node is not plain
};

namespace plain {

enum Kind : std::uint8_t { kNone = 0, kInName = 1, kInSupport = 2 };

inline constexpr auto kKinds = [] {
  std::array<std::uint8_t, 256> kinds{};
  for (int c = '!'; c <= '~'; ++c) kinds[c] = kInName;
  for (char c : std::string_view("()[]{},:;'\"#$")) kinds[c] = kNone;
  for (char c : std::string_view("0123456789./")) kinds[c] |= kInSupport;
  return kinds;
}();

inline const char* past_digits(const char* at) {
  while (*at >= '0' && *at <= '9') ++at;
  return at;
}

// The end of a number such as 12, 0.5 or 1.0e-6, or `start` if there is none.
inline const char* past_number(const char* start) {
  const char* at = past_digits(start);
  if (at == start) return start;
  if (*at == '.') at = past_digits(at + 1);
  if (*at != 'e' && *at != 'E') return at;
  const char* digits = at + 1 + (at[1] == '-' || at[1] == '+');
  at = past_digits(digits);
  return at == digits ? start : at;
}

}  // namespace plain

// The text must end with a zero byte. A node that runs up to that is not plain.
inline PlainNode plain_node(const char* start, plain::Kind label) {
  PlainNode node;
  const char* at = start;
  while (plain::kKinds[std::uint8_t(*at)] & label) ++at;
  node.label = {start, at};
  if (*at == ':') {
    node.length = {at + 1, plain::past_number(at + 1)};
    if (node.length.empty()) return node;
    at += 1 + node.length.size();
  }
  node.size = at - start;
  if (*at == ',' || *at == ')') node.next = *at;
  return node;
}

}  // namespace satphylo
