#include "reading/matrix_rows.h"

namespace satphylo {
namespace {

constexpr std::size_t kLongestRowName = 1000;

struct Cell {
  std::string text;  // only its start, if it is too long for a name
  std::int64_t n_states = 0;
  bool starts_row = false, quoted = false;
};

// One guess at which words are names. It is accepted if it finds the declared number of
// rows.
class RowGuess {
 public:
  explicit RowGuess(std::int64_t n_taxa) : n_taxa_(n_taxa) {}

  void name(const std::string& text) {
    if (broken_ || seen_.contains(text)) return;
    broken_ = names_.size() >= n_taxa_ || text.size() > kLongestRowName || !can_be_name(text);
    seen_.insert(text);
    names_.push_back(text);
  }
  // The word is a name if the last row is full, and otherwise fills `size` of its places.
  void count(const std::string& text, std::int64_t size, std::int64_t row_size) {
    if (lacking_) {
      broken_ |= (lacking_ -= size) < 0;
      return;
    }
    broken_ |= seen_.contains(text);
    name(text);
    lacking_ = row_size;
  }
  bool stands() const { return !broken_ && !lacking_ && n_taxa_ && names_.size() == n_taxa_; }
  const std::vector<std::string>& names() const { return names_; }

 private:
  std::int64_t n_taxa_, lacking_ = 0;
  bool broken_ = false;
  std::vector<std::string> names_;
  std::unordered_set<std::string> seen_;
};

// A group in brackets, such as (0 1) or {AG}, is one state and may hold spaces.
void read_states(Scanner& in, Scanner::Passage& passage, const MatrixShape& shape, Cell& cell) {
  for (bool grouped = false;;) {
    int c = in.peek();
    bool is_comment = c == '[' && !shape.tnt;
    bool ends_row = c == ',' && shape.layout == MatrixShape::kUnaligned;
    if (c == Scanner::kEnd || c == ';' || ends_line(c) || is_comment) return;
    if (!grouped && (c <= ' ' || ends_row)) return;
    passage.take();
    cell.n_states += !grouped;
    if (c == '(' || c == '{' || c == '[') grouped = true;
    if (c == ')' || c == '}' || c == ']') grouped = false;
    if (cell.text.size() <= kLongestRowName) cell.text += char(c);
  }
}

// The next word of the matrix, or nothing at its end.
std::optional<Cell> read_cell(Scanner& in, Scanner::Passage& passage, const MatrixShape& shape,
                              bool first) {
  bool by_commas = shape.layout == MatrixShape::kUnaligned, after_comma = false;
  std::int64_t line = in.place().line;
  for (int c = in.peek();; c = in.peek()) {
    if (c == Scanner::kEnd) return std::nullopt;
    if (c == '[' && !shape.tnt) {
      in.skip_blanks();
    } else if (c <= ' ' || c == ';' || (c == ',' && by_commas)) {
      after_comma |= c == ',';
      if (passage.take() == ';') return std::nullopt;
    } else {
      break;
    }
  }
  Cell cell;
  cell.starts_row = first || (by_commas ? after_comma : in.place().line != line);
  cell.quoted = is_quote(in.peek());
  if (cell.quoted)
    cell.text = passage.quote(), cell.n_states = 1;
  else
    read_states(in, passage, shape, cell);
  return cell;
}

}  // namespace

TaxonList read_matrix_rows(Scanner& in, MatrixShape shape) {
  Scanner::Passage passage(in, "in a matrix");
  // A state is one character or, for measurements and named states, one word.
  RowGuess by_characters(shape.n_taxa), by_words(shape.n_taxa), by_starts(shape.n_taxa),
      by_letters(shape.n_taxa);
  bool first = true, in_heading = false;
  while (auto cell = read_cell(in, passage, shape, std::exchange(first, false))) {
    const std::string& text = cell->text;
    // TNT's headings: "&[dna]", "& [num]", and "@@ file" for a block that is kept elsewhere.
    bool heading = shape.tnt && (text[0] == '&' || text[0] == '@') && cell->starts_row;
    if (heading || (in_heading && text[0] == '[')) {
      shape.layout = MatrixShape::kInterleaved;
      first = text.back() == ']';
      in_heading = !first;
      continue;
    }
    in_heading = false;
    if (cell->starts_row) by_starts.name(text);
    if (shape.layout == MatrixShape::kDistances) {
      if (cell->quoted || !(is_number(text) || text == "?")) by_letters.name(text);
    } else if (shape.layout == MatrixShape::kRows && shape.n_characters) {
      by_characters.count(text, cell->n_states, shape.n_characters);
      by_words.count(text, 1, shape.n_characters);
    }
  }
  TaxonList list;
  list.source = "the matrix";
  for (const RowGuess* guess : {&by_characters, &by_words, &by_letters, &by_starts}) {
    bool applies = shape.layout != MatrixShape::kInterleaved || guess == &by_starts;
    if (!applies || !guess->stands()) continue;
    for (const std::string& name : guess->names()) list.add(name);
    return list;
  }
  list.fault = "the rows of the matrix do not match its stated size";
  return list;
}

}  // namespace satphylo
