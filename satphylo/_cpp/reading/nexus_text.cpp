// NEXUS (Maddison et al. 1997), with Mesquite's TITLE and LINK and SplitsTree's PROPERTIES.
#include "reading/dialects.h"
#include "reading/matrix_rows.h"

namespace satphylo {
namespace {

constexpr std::size_t kMostSettings = 1000;
constexpr std::int64_t kDeclaredBytes = 400'000'000;
constexpr std::string_view kInCommand = "in a command that is not read";

// The settings of a command such as "format interleave=yes nolabels;", in lower case.
class Settings {
 public:
  void add(std::string word) {
    if (words_.size() < kMostSettings) words_.push_back(lowered(WordIndex::key(std::move(word))));
  }
  std::string first() const { return words_.empty() ? "" : words_[0]; }
  // A setting without a value is "yes". One that is absent is empty.
  std::string operator[](std::string_view key) const {
    for (std::size_t i = 0; i < words_.size(); ++i)
      if (words_[i] == key && (!i || words_[i - 1] != "="))
        return i + 2 < words_.size() && words_[i + 1] == "=" ? words_[i + 2] : "yes";
    return "";
  }
  bool is_on(std::string_view key) const { return (*this)[key] == "yes" || (*this)[key] == "true"; }
  std::int64_t number(std::string_view key) const {
    std::string text = (*this)[key];
    return is_digits(text) && text.size() < 16 ? std::stoll(text) : 0;
  }

 private:
  std::vector<std::string> words_;
};

struct Block {
  std::string name, title;
  MatrixShape shape;
  bool new_taxa = false, rows_named = true;
  std::shared_ptr<TaxonList> taxa;

  bool has_trees() const { return name == "trees" || name == "st_trees"; }
  bool has_matrix() const {
    return name == "data" || name == "characters" || name == "unaligned" || name == "distances";
  }
};

bool names_first_sample(const std::string& name) {
  return name == "gen.0" || name == "gen.1" || name == "rep.0" || name == "rep.1" ||
         name == "state_0";
}

class NexusText {
 public:
  explicit NexusText(TreeReader& trees) : trees_(trees), in_(trees.in), table_(in_, trees.out, 1) {}

  void read(std::string command) {
    for (;;) {
      obey(command);
      trees_.skip_to_tree();
      if (in_.peek() == Scanner::kEnd) break;
      command = is_quote(in_.peek()) ? "" : lowered(in_.word(false, '*'));
    }
    if (!block_.name.empty())
      in_.note(in_.place(), "end",
               "the file ends before the END of its " + cited(block_.name) +
                   " block, so it may be cut off or still being written");
  }

 private:
  void obey(const std::string& command) {
    if (command == "#nexus") return start_file();
    if (command == "begin") return begin_block();
    if (command == "taxlabels") return read_taxlabels();
    if (command.empty() && in_.peek() == '(') return read_bare_tree();
    if (block_.has_trees() && command == "translate") return read_translate();
    // A sampler that is resumed may write on after the END of its block.
    if ((block_.has_trees() || block_.name.empty()) && (command == "tree" || command == "utree"))
      return read_tree(command == "utree");
    if (block_.has_matrix() && command == "matrix") return read_matrix();
    Settings settings = read_settings();
    if (command == "end" || command == "endblock") end_block();
    if (command == "title") block_.title = settings.first();
    if (command == "link" && block_.has_trees()) link(settings["taxa"]);
    if (command == "properties" && block_.has_trees() && !settings["rooted"].empty())
      mark_ = settings.is_on("rooted") ? kMarkedRooted : kMarkedUnrooted;
    if (command == "dimensions") {
      block_.shape.n_taxa = std::min(settings.number("ntax"), trees_.out.options.limits.taxa + 1);
      block_.shape.n_characters = settings.number("nchar");
      block_.new_taxa = settings.is_on("newtaxa");
    }
    if (command == "format") {
      if (settings.is_on("interleave") || settings.is_on("interleaved"))
        block_.shape.layout = MatrixShape::kInterleaved;
      block_.rows_named =
          !settings.is_on("transpose") && !settings.is_on("nolabels") && settings["labels"] != "no";
    }
  }

  // Passes the rest of a command. A quote opens anywhere but inside a word, as in "Smith's".
  Settings read_settings() {
    Scanner::Passage passage(in_, kInCommand);
    Settings settings;
    std::string word;
    auto end_word = [&] {
      if (!word.empty()) settings.add(std::exchange(word, {}));
    };
    for (int last = ' ';;) {
      int c = in_.peek();
      if (c == Scanner::kEnd) in_.fail("the file ends inside a command");
      bool in_word = last > ' ' && std::string_view("(){}/\\,:=*+-<>").find(last) == word.npos;
      if (c == '[') {
        end_word();
        in_.skip_blanks();
        last = ' ';
      } else if (is_quote(c) && !in_word) {
        end_word();
        settings.add(passage.quote());
        last = ' ';
      } else {
        last = passage.take();
        if (c <= ' ' || c == '=' || c == ';') end_word();
        if (c == ';') return settings;
        if (c == '=')
          settings.add("=");
        else if (c > ' ' && word.size() < trees_.out.options.limits.word)
          word += char(c);
      }
    }
  }

  // ---- Blocks and their taxa ----

  void start_file() {
    block_ = {};
    mark_ = kUnmarked;
    titled_.clear();
    latest_.reset();
    rivals_ = used_ = false;
    declared_bytes_ = 0;
    table_.clear_translations();
  }

  void begin_block() {
    end_block();
    block_.name = read_settings().first();
    if (block_.name == "unaligned") block_.shape.layout = MatrixShape::kUnaligned;
    if (block_.name == "distances") block_.shape.layout = MatrixShape::kDistances;
    if (!block_.has_trees()) return;
    mark_ = kUnmarked;
    trees_.runs.interrupt();
    // Where no block declares the taxa, the last translate table does.
    if (latest_) table_.clear_translations();
    table_.use(latest_, rivals_);
    used_ = true;
  }

  void end_block() {
    Block block = std::exchange(block_, {});
    if (!block.taxa) return;
    const auto& names = block.taxa->names;
    auto is_known = [&](const std::string& name) { return latest_->index.find(name, true) >= 0; };
    // A DATA block on the taxa that were just declared does not number them anew.
    if (latest_ && !used_ && block.name == "data" && !block.new_taxa &&
        std::ranges::all_of(names, is_known))
      block.taxa = latest_;
    rivals_ = latest_ && !used_ && (rivals_ || latest_->names != block.taxa->names);
    latest_ = block.taxa;
    used_ = false;
    if (!block.title.empty()) declare(block.title), titled_[block.title] = latest_;
  }

  void link(const std::string& title) {
    if (title.empty()) return;
    if (auto found = titled_.find(title); found != titled_.end()) return table_.use(found->second);
    // With one block of taxa and no title, there is nothing else that the link could mean.
    if (!latest_ || (titled_.empty() && !rivals_)) return;
    auto missing = std::make_shared<TaxonList>();
    missing->fault = "no block before this one has the linked title " + cited(title);
    table_.use(missing);
  }

  void declare(const std::string& name) {
    if ((declared_bytes_ += name.size() + 50) > kDeclaredBytes)
      throw SyntaxError{in_.place(), "more than 400 MB of declared taxa, the limit"};
  }

  const std::string& expect_name(bool spaces, const char* where) {
    in_.skip_to_name();
    bool quoted = is_quote(in_.peek());
    const std::string& word = in_.name(spaces);
    trees_.out.quotes_equals |= quoted && word.find('=') != word.npos;
    if (!can_be_name(word))
      in_.fail(std::string("expected a name in ") + where + ", found " + describe(in_.peek()));
    declare(word);
    return word;
  }

  void read_taxlabels() {
    auto taxa = block_.taxa = std::make_shared<TaxonList>();
    taxa->source = "the block that declares the taxa";
    for (in_.skip_to_name(); !in_.take_if(';'); in_.skip_to_name())
      if (!in_.take_if(',')) taxa->add(expect_name(false, "the taxa block"));
    if (std::int64_t n = block_.shape.n_taxa; n && n != taxa->names.size())
      taxa->fault = "TAXLABELS has " + std::to_string(taxa->names.size()) +
                    " names where NTAX is " + std::to_string(n) +
                    "; a name with a space needs quotes";
    if (block_.has_trees()) table_.use(taxa);
  }

  void read_matrix() {
    bool declares = !block_.taxa && (block_.name == "data" || block_.new_taxa || !latest_);
    MatrixShape shape = block_.shape;
    if (!declares || !block_.rows_named) shape.n_taxa = 0;
    TaxonList rows = read_matrix_rows(in_, shape);
    for (const std::string& name : rows.names) declare(name);
    if (!block_.rows_named) rows.fault = "the matrix has neither TAXLABELS nor named rows";
    if (declares) block_.taxa = std::make_shared<TaxonList>(std::move(rows));
  }

  // ---- Trees ----

  void read_translate() {
    table_.clear_translations();
    if (!latest_) declared_bytes_ = 0;
    for (in_.skip_blanks(); !in_.take_if(';'); in_.skip_blanks()) {
      Place place = in_.place();
      std::string key = expect_name(false, "the translate table");
      if (!table_.translate(key, expect_name(true, "the translate table")))
        in_.fail(place, "the translate table has " + cited(key) + " twice");
      std::int64_t line = in_.place().line;
      in_.skip_blanks();
      if (!in_.take_if(',') && in_.peek() != ';' && in_.place().line == line)
        in_.fail("expected ',' or ';' in the translate table, found " + describe(in_.peek()));
    }
  }

  std::string read_tree_name() {
    Scanner::Passage passage(in_, "in the name of a tree");
    std::string name;
    for (trees_.skip_to_tree(); !in_.take_if('='); trees_.skip_to_tree()) {
      int c = in_.peek();
      if (c == Scanner::kEnd || c == ';')
        in_.fail("expected '=' after the tree's name, found " + describe(c));
      name = is_quote(c) ? passage.quote() : "";
      for (bool bare = !is_quote(c); bare; bare = c > ' ' && c != ';' && c != '[' && c != '=') {
        if (int letter = passage.take(); name.size() < trees_.out.options.limits.word)
          name += char(letter);
        c = in_.peek();
      }
    }
    return name;
  }

  void read_tree(bool unrooted) {
    trees_.in_tree = true;
    trees_.written.mark = unrooted ? kMarkedUnrooted : mark_;
    std::string name = read_tree_name();
    trees_.written.starts_chain = names_first_sample(lowered(name));
    trees_.skip_to_tree();
    trees_.written.name = name;
    trees_.read_nodes(TreeReader::kNewick, &table_);
    trees_.expect_semicolon();
    trees_.keep();
  }

  bool starts_with_declared_number() {
    std::string_view text = in_.ahead(trees_.out.options.limits.head);
    text.remove_prefix(std::min(text.find_first_not_of("( "), text.size()));
    std::string first(text.substr(0, text.find_first_of(",:[ )")));
    return is_digits(first) && table_.declared(first);
  }

  // Between blocks, as when a file of Newick has been joined to this one.
  void read_bare_tree() {
    if (block_.has_trees()) in_.fail("expected 'tree NAME =' before a tree");
    if (!block_.name.empty()) {
      read_settings();
      return;
    }
    trees_.read_nodes(TreeReader::kNewick, starts_with_declared_number() ? &table_ : nullptr);
    trees_.expect_semicolon();
    trees_.keep();
  }

  TreeReader& trees_;
  Scanner& in_;
  TaxonTable table_;
  Block block_;
  Mark mark_ = kUnmarked;  // what the latest block of trees says of them all
  std::unordered_map<std::string, std::shared_ptr<TaxonList>> titled_;
  std::shared_ptr<TaxonList> latest_;
  bool rivals_ = false;  // other taxa were declared just before the latest, with no trees between
  bool used_ = false;    // a block of trees has come since the latest
  std::int64_t declared_bytes_ = 0;
};

}  // namespace

void read_nexus_text(TreeReader& trees, std::string command) {
  NexusText(trees).read(std::move(command));
}

}  // namespace satphylo
