#include "dialects/mysql/catalog/plain_tables.hpp"

#include <algorithm>
#include <future>
#include <memory>
#include <set>
#include <span>

#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

// A block goes on after a table that is missing, or that the account may not look at.
constexpr std::string_view kBlockStart =
    "BEGIN NOT ATOMIC DECLARE CONTINUE HANDLER FOR SQLSTATE '42S02', SQLSTATE '42000' BEGIN END;";
constexpr std::size_t kTablesInBlock = 100;

// With fewer, a second login costs about as much as it saves.
constexpr std::size_t kTablesWorthTwoConnections = 1000;
constexpr std::int64_t kAsideLockTimeoutMs = 1000;

// Once it has met something unexpected, it takes nothing more.
class PlainTableParser {
 public:
  explicit PlainTableParser(std::string_view text) : rest_(text) {}

  std::optional<LiveTable> parse() {
    expect("CREATE TABLE ");
    table_.name = quoted('`');
    expect(" (\n  ");
    table_.columns.reserve(std::ranges::count(rest_.substr(0, rest_.find(" KEY ")), '\n') + 1);
    do {
      read_line();
    } while (take(",\n  "));
    read_options();
    if (!is_plain_ || !rest_.empty()) return std::nullopt;
    for (LiveColumn& column : table_.columns) {
      if (column.type.is_string() && column.collation.empty()) {
        column.collation = table_.storage.collation;
      }
    }
    return std::move(table_);
  }

 private:
  void require(bool condition) {
    if (condition) return;
    is_plain_ = false;
    rest_ = {};
  }

  std::string_view take_bytes(std::size_t count) {
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(bytes.size());
    return bytes;
  }

  bool take(std::string_view words) {
    return rest_.starts_with(words) && !take_bytes(words.size()).empty();
  }

  void expect(std::string_view words) { require(take(words)); }

  std::string_view word() { return take_bytes(end_of_word(rest_, " ,\n")); }

  std::string quoted(char mark) {
    std::size_t end = 0;
    std::optional<std::string> value;
    if (rest_.starts_with(mark)) value = read_quoted(rest_, end, mark == '\'');
    take_bytes(end);
    require(value.has_value());
    return std::move(value).value_or("");
  }

  std::vector<IndexPart> part_list() {
    std::vector<IndexPart> parts;
    expect("(");
    do {
      parts.push_back({quoted('`'), take(" DESC")});
    } while (take(", ") || take(","));
    expect(")");
    return parts;
  }

  Strings column_list() { return Index{.parts = part_list()}.columns(); }

  void read_line() {
    if (rest_.starts_with('`')) return read_column(table_.columns.emplace_back());
    if (take("CONSTRAINT ")) return read_constraint(quoted('`'));
    Index& index = table_.indexes.emplace_back();
    index.primary = take("PRIMARY ");
    index.unique = index.primary || take("UNIQUE ");
    expect("KEY ");
    index.name = index.primary ? "PRIMARY" : quoted('`');
    take(" ");
    index.parts = part_list();
  }

  void read_column(LiveColumn& column) {
    column.name = quoted('`');
    expect(" ");
    const char* type_start = rest_.data();
    const std::size_t type_size = word().size();
    constexpr std::string_view kUnsigned = " unsigned";
    column.type = parse_type({type_start, type_size + (take(kUnsigned) ? kUnsigned.size() : 0)});
    require(column.type.is_basic() && column.type.kind != TypeKind::Binary);
    if (take(" CHARACTER SET ")) {
      word();
      require(rest_.starts_with(" COLLATE "));
    }
    if (take(" COLLATE ")) column.collation = word();
    column.nullable = !take(" NOT NULL");
    if (take(" DEFAULT ")) {
      column.default_value = parse_default(word(), column.type, false, Flavor::Mariadb);
    }
    column.generates_ids = take(" AUTO_INCREMENT");
    if (take(" COMMENT ")) column.comment = quoted('\'');
    require(column.comment != kUnfinished);
    if (!take(" CHECK (json_valid(")) return;
    require(quoted('`') == column.name && column.type.size == kLongText && take("))"));
    column.type = {TypeKind::Json};
  }

  void read_constraint(std::string name) {
    if (take(" CHECK ")) {
      word();
      return table_.checks.push_back({.name = std::move(name)});
    }
    expect(" FOREIGN KEY ");
    ForeignKey key{.name = std::move(name), .columns = column_list()};
    expect(" REFERENCES ");
    key.target_table = quoted('`');
    expect(" ");
    key.target_columns = column_list();
    key.on_delete = on_delete_in(take_bytes(rest_.find_first_of(",\n")));
    table_.foreign_keys.push_back(std::move(key));
  }

  void read_options() {
    expect("\n) ENGINE=InnoDB");
    if (take(" AUTO_INCREMENT=")) word();
    expect(" DEFAULT CHARSET=");
    require(word() != "binary");
    expect(" COLLATE=");
    table_.storage.collation = word();
    if (take(" ROW_FORMAT=")) word();
    table_.comment = take(" COMMENT=") ? quoted('\'') : "";
  }

  std::string_view rest_;
  bool is_plain_ = true;
  LiveTable table_;
};

Strings blocks_for(std::span<const std::string> names) {
  Strings blocks;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i % kTablesInBlock == 0) blocks.emplace_back(kBlockStart);
    blocks.back() += " SHOW CREATE TABLE " + quote(names[i]) + ";";
  }
  for (std::string& block : blocks) block += " END";
  return blocks;
}

void read_answer(const Rows& rows, PlainTables& found) {
  if (rows.width() == 1) {
    found.all_names = rows.column(0);
  } else if (std::optional<LiveTable> table = parse_plain_table(rows.first().view(1))) {
    found.tables.push_back(std::move(*table));
  }
}

PlainTables ask(Connection& connection, const Strings& statements) {
  const auto answers = std::make_shared<PlainTables>();
  connection.stream(statements, [answers](const Rows& rows) { read_answer(rows, *answers); });
  return std::move(*answers);
}

std::optional<PlainTables> ask_aside(Connection& connection, const Strings& blocks) {
  Strings statements = make_dialect({})->prologue(kAsideLockTimeoutMs);
  append(statements, blocks);
  PlainTables answers;
  if (!connection.stream_aside(statements, [&](const Rows& rows) { read_answer(rows, answers); })) {
    return std::nullopt;
  }
  return answers;
}

// Most of the time goes to opening the tables, which the server does on one thread for a session.
PlainTables ask_about(Connection& connection, std::span<const std::string> names) {
  const std::size_t shared = names.size() < kTablesWorthTwoConnections ? 0 : names.size() / 2;
  const Strings later = blocks_for(names.last(shared));
  std::future<std::optional<PlainTables>> aside;
  if (shared > 0) aside = std::async([&] { return ask_aside(connection, later); });
  Strings statements = blocks_for(names.first(names.size() - shared));
  statements.emplace_back(kAllTableNames);
  PlainTables answers = ask(connection, statements);
  if (shared == 0) return answers;
  std::optional<PlainTables> more = aside.get();
  append(answers.tables, more ? std::move(more->tables) : ask(connection, later).tables);
  return answers;
}

}  // namespace

std::optional<LiveTable> parse_plain_table(std::string_view definition) {
  return PlainTableParser(definition).parse();
}

PlainTables read_plain_tables(Connection& connection, const Strings& names) {
  PlainTables found;
  try {
    found = ask_about(connection, names);
  } catch (const DatabaseError& error) {
    // A damaged table, say, which information_schema passes over.
    if (error.fault() != Fault::Other && error.fault() != Fault::Denied) throw;
    return {.others = names};
  }
  std::set<std::string> plain_names;  // two that were asked for may lead to one table
  std::erase_if(found.tables,
                [&](const LiveTable& table) { return !plain_names.insert(table.name).second; });
  std::set<std::string> asked;
  for (const std::string& name : names) asked.insert(to_lower(name));
  for (const std::string& name : found.all_names) {
    const bool is_wanted = asked.contains(to_lower(name)) || is_helper_name(name);
    if (is_wanted && !plain_names.contains(name)) found.others.push_back(name);
  }
  return found;
}

}  // namespace ts::mysql
