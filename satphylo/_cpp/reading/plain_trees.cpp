#include "reading/plain_trees.h"

#include "parallel.h"
#include "reading/plain_nodes.h"

namespace satphylo {
namespace {

constexpr std::size_t kBytesForThread = 100'000;  // half a millisecond's work
constexpr std::size_t kMostBytesAhead = 32 << 20;
constexpr std::size_t kMostGuesses = 1 << 14;
constexpr int kTreesForThread = 2;

// Whether the comma after this node may be a decimal one, which is for the tree reader to judge.
bool may_end_in_whole_number(const PlainNode& node, bool is_leaf) {
  if (node.length.empty()) return !is_leaf && !node.label.empty();
  return node.length.size() < 2 || node.length[1] != '.';
}

// Returns the length of the text before the root's ')', or 0 if the tree is not plain. The text
// starts with '(', and a ';' follows it.
std::size_t read_plain_tree(std::string_view text, const Collection& out, Tree& tree) {
  std::int64_t longest_word = out.options.limits.word;
  int most = 1;
  for (char c : text) most += (c == '(') | (c == ',');
  if (most > out.options.limits.tree_nodes) return 0;
  tree.parent.resize(most), tree.taxon.resize(most);
  int *parent = tree.parent.data(), *taxon = tree.taxon.data(), size = 0, open = -1;
  for (const char* at = text.data();;) {
    for (; *at == '('; ++at) parent[size] = open, taxon[size] = -1, open = size++;
    PlainNode node = plain_node(at, plain::kInName);
    if (!node.next || node.size > longest_word) return 0;
    if ((taxon[size] = out.known_taxon(node.label)) < 0) return 0;
    parent[size] = open;
    int last = size++;
    for (at += node.size; *at == ')'; at += 1 + node.size) {
      if (last == open + 1) return 0;  // an only child
      if (!open) return size == most ? at - text.data() : 0;
      node = plain_node(at + 1, plain::kInSupport);
      if (!node.next || node.size > longest_word) return 0;
      last = std::exchange(open, parent[open]);
    }
    ++at;
    if (may_end_in_whole_number(node, last == size - 1) && *at >= '0' && *at <= '9') return 0;
  }
}

}  // namespace

void PlainTrees::read_ahead() {
  std::size_t share = std::max(2 * kBytesForThread, kTreesForThread * longest_);
  std::string_view text = in_.ahead(std::min(threads_ * share, kMostBytesAhead));
  std::int64_t offset = in_.offset();
  next_ = n_guesses_ = longest_ = 0;
  std::size_t done = 0;
  for (std::size_t start = 0, end; n_guesses_ < kMostGuesses;) {
    if ((end = text.find(';', start)) == text.npos) break;
    if (n_guesses_ == guesses_.size()) guesses_.emplace_back();
    Guess& guess = guesses_[n_guesses_++];
    guess.start = offset + start, guess.end = offset + end;
    longest_ = std::max(longest_, end - start);
    start = text.find('(', done = end);
  }
  if (!done) longest_ = done = text.size();
  seen_ = offset + done;

  Poll never_stops;
  std::size_t wanted = std::min(n_guesses_, done / kBytesForThread);
  for_each_index(n_guesses_, std::min<std::size_t>(wanted, threads_), never_stops, [&](int index) {
    auto& [start, end, tree] = guesses_[index];
    end = start + read_plain_tree(text.substr(start - offset, end - start), out_, tree);
  });
}

std::size_t PlainTrees::take(Tree& tree) {
  if (in_.offset() >= seen_) read_ahead();
  while (next_ < n_guesses_ && guesses_[next_].start < in_.offset()) ++next_;
  if (next_ == n_guesses_ || guesses_[next_].start != in_.offset()) return 0;
  Guess& guess = guesses_[next_++];
  if (guess.end > guess.start) tree = guess.tree;
  return guess.end - guess.start;
}

}  // namespace satphylo
