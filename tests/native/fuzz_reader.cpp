// A libFuzzer target for the tree reader. docs/development.md gives the commands.
#include <cstdlib>

#include "reading/branch_marks.h"
#include "reading/collection.h"
#include "reading/dialects.h"
#include "trees/newick.h"
#include "trees/outgroup.h"

using namespace satphylo;

namespace {

ReadOptions options_from(std::uint8_t bits) {
  ReadOptions options;
  if (bits & 1) options.collapse = {50, 0.5, {}};
  if (bits & 2) options.collapse.length = 0.5;
  if (bits & 4) options.support = {2, bits & 1 ? "prob" : ""};
  options.keep_lengths = bits & 8;
  options.keep_supports = bits & 128;
  if (bits & 16) options.repeats = Repeats::kSkipTree;
  options.limits.taxa = options.limits.trees = 1000;
  options.limits.head = bits & 64 ? 1 << 16 : 40;  // A long one would hide the ends of chunks.
  options.decode = [](const std::string& name) { return std::pair(name, name); };
  return options;
}

// Whether the text was read, and all that the user would be told.
std::pair<bool, std::string> read_in_chunks(std::string_view text, std::size_t chunk,
                                            Collection& collection) {
  auto source = [&] {
    std::string next(text.substr(0, chunk));
    text.remove_prefix(next.size());
    return next;
  };
  ReadReport report = read_trees(source, collection, 1);
  std::string told = report.error + (report.cut_off ? "cut off" : "");
  for (const Note& note : report.notes)
    told += note.text + std::to_string(note.place.line) + ":" + std::to_string(note.place.column);
  for (const InnerName& inner : collection.inner_names_of_taxa()) told += inner.name;
  for (int run : report.runs) told += "run " + std::to_string(run);
  if (report.n_gaps)
    told += "gaps " + std::to_string(report.n_gaps) + ":" + std::to_string(report.first_gap);
  for (const StoredTree& stored : collection.trees) told += stored.weight;
  for (const std::string& name : remove_branch_marks(collection)) told += name;
  return {report.error.empty(), told};
}

std::vector<std::string> written(Collection& collection, bool rooted) {
  collection.drop_unused_taxa();
  std::vector<std::string> texts;
  Poll poll;
  find_own_consensus(collection, 0, collection.trees.size(), rooted);
  if (!collection.trees.empty()) collection.rescale(0);
  Forest forest = collection.take_forest(rooted, true, poll);
  if (!rooted) root_on_outgroup(forest, range(forest.n_taxa / 2), poll);
  auto name_of = [&](int taxon) { return std::string_view(collection.names[taxon]); };
  for (const Tree& tree : forest.trees) texts.push_back(write_newick(tree, name_of, {}, {}, false));
  return texts;
}

}  // namespace

// Where the chunks end must change nothing, and what is written must read back as the same trees.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view text(reinterpret_cast<const char*>(data), size);
  std::uint8_t bits = size ? data[size - 1] : 0;
  Collection whole(options_from(bits)), pieces(options_from(bits));
  auto outcome = read_in_chunks(text, size, whole);
  if (outcome != read_in_chunks(text, 1 + size % 7, pieces)) std::abort();
  if (!outcome.first) return 0;
  std::vector<std::string> texts = written(whole, bits & 32);
  if (texts != written(pieces, bits & 32)) std::abort();
  for (const std::string& newick : texts) {
    Collection again(options_from(0));
    if (read_in_chunks(newick, newick.size(), again) != std::pair(true, std::string()))
      std::abort();
    if (written(again, true) != std::vector{newick}) std::abort();
  }
  return 0;
}
