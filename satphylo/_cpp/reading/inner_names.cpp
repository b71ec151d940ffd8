#include "reading/inner_names.h"

namespace satphylo {
namespace {

// Gives each node that has a taxon in `ancestor` a first child with that taxon.
void add_ancestors(WrittenTree& written, const Ints& ancestor) {
  Tree tree;
  std::vector<double> length, support;
  Ints image(ancestor.size());
  for (int v = 0; v < ancestor.size(); ++v) {
    image[v] = tree.add(v ? image[written.tree.parent[v]] : -1, written.tree.taxon[v]);
    length.push_back(written.length[v]);
    support.push_back(written.support[v]);
    if (ancestor[v] < 0) continue;
    tree.add(image[v], ancestor[v]);
    length.push_back(std::isnan(written.length[v + 1]) ? NAN : 0);
    support.push_back(NAN);
  }
  written.tree = std::move(tree);
  written.length = std::move(length);
  written.support = std::move(support);
}

}  // namespace

bool is_name(std::string_view label) {
  std::string_view numbers = label.substr(0, label.find_first_of("#${"));
  if (numbers.find_first_not_of("0123456789./,%eE+-:*? ") == label.npos)
    return label == "e" || label == "E";
  return label.find('=') == label.npos && !is_missing_number(label);
}

void settle_inner_names(const std::vector<InnerLabel>& labels, WrittenTree& written, int number,
                        const TaxonTable* table, Scanner& in, Collection& out) {
  bool names_clades = std::ranges::any_of(
      labels, [](const InnerLabel& label) { return !label.one_child && label.node; });
  Ints ancestor;
  for (const auto& [node, text, place, one_child, annotated] : labels) {
    const std::string* declared = table ? table->declared(text) : nullptr;
    const std::string& name = declared ? *declared : text;
    int known = out.find(name);
    if (out.in_this_tree(known) || (!declared && !annotated.value_or(false) && !is_name(text)))
      continue;
    if (one_child && annotated.value_or(declared || (node && !names_clades))) {
      if (!annotated && !declared && known < 0)
        in.note(place, "ancestor",
                "the node " + cited(name) +
                    " has one child, so it was read as a sampled ancestor: a taxon that is the "
                    "sister of its descendants");
      ancestor.resize(written.tree.size(), -1);
      ancestor[node] = out.taxon_named(name, in);
      out.repeats(ancestor[node]);
    } else if (declared) {
      in.note(place, "inner taxon",
              "the taxon " + cited(name) + " stands on an inner node, so it is left out there");
    } else {
      if (one_child && !annotated)
        in.note(place, "clade",
                "the node " + cited(name) +
                    " has one child, and was read as a clade's name, not as a sampled ancestor");
      out.name_inner_node(name, number, place);
    }
  }
  if (!ancestor.empty()) add_ancestors(written, ancestor);
}

}  // namespace satphylo
