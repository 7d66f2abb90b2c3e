#include <fmt/core.h>
#include <sqlite3.h>

#include <regex>
#include <stdexcept>
#include <utility>

#include "oracle.hpp"

namespace oracle {
namespace {

// All that a type means to SQLite is its affinity.
constexpr const char* kPragmaFacts = R"(
WITH owners AS (SELECT name AS owner FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%')
SELECT owner, 'column', name, printf('%s %d %s %d %d',
    CASE WHEN type LIKE '%int%' THEN 'INTEGER' WHEN type LIKE '%char%' OR type LIKE '%clob%' OR type LIKE '%text%' THEN 'TEXT'
      WHEN type LIKE '%blob%' OR type = '' THEN 'BLOB'
      WHEN type LIKE '%real%' OR type LIKE '%floa%' OR type LIKE '%doub%' THEN 'REAL' ELSE 'NUMERIC' END,
    "notnull", dflt_value, pk, hidden)
  FROM owners, pragma_table_xinfo(owner)
UNION ALL SELECT owner, 'index', iif(origin = 'c', name, ''), printf('%d (%s)', "unique",
    (SELECT group_concat(printf('%s %d %s', c.name, c."desc", upper(coll))) FROM pragma_index_xinfo(i.name) c WHERE "key"))
  FROM owners, pragma_index_list(owner) i
UNION ALL SELECT owner, 'key', group_concat("from"), printf('%s (%s) %s', "table", group_concat("to"),
    replace(on_update || ' ' || on_delete, 'NO ACTION', 'RESTRICT'))
  FROM owners, pragma_foreign_key_list(owner) GROUP BY owner, id
UNION ALL SELECT tbl_name, type, name, sql FROM sqlite_schema WHERE type IN ('trigger', 'view'))";

// With no quotes around names, no case, and no space but between two words.
std::string squeezed(const std::string& sql) {
  std::string text;
  bool is_string = false;
  bool has_gap = false;
  for (const unsigned char c : sql) {
    if (c == '\'') is_string = !is_string;
    if (!is_string &&
        std::string_view("\"`[] \t\r\n").find(static_cast<char>(c)) != std::string_view::npos) {
      has_gap = !text.empty() && std::isalnum(static_cast<unsigned char>(text.back())) != 0;
      continue;
    }
    if (std::exchange(has_gap, false) && std::isalnum(c) != 0) text += ' ';
    text += static_cast<char>(is_string ? c : std::tolower(c));
  }
  return text;
}

// From the parenthesis at `open` to its partner.
std::string enclosed(const std::string& text, std::size_t open) {
  std::size_t at = open;
  for (int depth = 0; at < text.size(); ++at) {
    if (text[at] == '\'') at = text.find('\'', at + 1);
    depth += text.at(at) == '(' ? 1 : text[at] == ')' ? -1 : 0;
    if (depth == 0) break;
  }
  return text.substr(open, at + 1 - open);
}

// The keys and the condition, with no parentheses around that.
std::string index_text(const std::string& sql) {
  std::string text = squeezed(sql.substr(sql.find('(')));
  const std::size_t at = text.find(")where(");
  if (at == std::string::npos) return text;
  const std::string condition = enclosed(text, text.find('(', at));
  if (!text.ends_with("where" + condition)) return text;
  return squeezed(text.substr(0, at) + ")where " + condition.substr(1, condition.size() - 2));
}

class Sqlite final : public Oracle {
 public:
  explicit Sqlite(const Login& login) : Oracle(login.database) {
    sqlite3* handle = nullptr;
    sqlite3_open(login.database.c_str(), &handle);
    link_.reset(handle);
    sqlite3_busy_timeout(handle, 20'000);
  }

  // The pragmas say nothing of checks, of formulas or of what an index's expressions are.
  std::string describe() override {
    return text_of(
               "SELECT m.name, c.* FROM sqlite_schema m, pragma_table_xinfo(m.name) c WHERE m.type "
               "= 'table' ORDER BY 1, 2") +
           text_of(
               "SELECT m.name, i.name, i.\"unique\", i.origin, i.partial, c.* FROM sqlite_schema "
               "m, "
               "pragma_index_list(m.name) i, pragma_index_xinfo(i.name) c ORDER BY 1, 2, c.seqno") +
           text_of(
               "SELECT m.name, k.* FROM sqlite_schema m, pragma_foreign_key_list(m.name) k ORDER "
               "BY "
               "1, 2, 3") +
           text_of("SELECT name, sql FROM sqlite_schema ORDER BY 1");
  }

 private:
  Rows query(const std::string& sql) override {
    sqlite3_stmt* handle = nullptr;
    int status = sqlite3_prepare_v2(link_.get(), sql.c_str(), -1, &handle, nullptr);
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement(handle,
                                                                               sqlite3_finalize);
    Rows found;
    while (handle && (status = sqlite3_step(handle)) == SQLITE_ROW) {
      Row& row = found.emplace_back();
      for (int i = 0; i < sqlite3_column_count(handle); ++i) row.push_back(cell_of(handle, i));
    }
    if (status == SQLITE_DONE) return found;
    throw std::runtime_error(fmt::format("{}: {}", sql, sqlite3_errmsg(link_.get())));
  }

  static std::string cell_of(sqlite3_stmt* statement, int column) {
    if (sqlite3_column_type(statement, column) == SQLITE_NULL) return "NULL";
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
    return fmt::format("'{}'", std::string_view(bytes, sqlite3_column_bytes(statement, column)));
  }

  // Only the text has the checks, the formulas, and an index's expressions and condition.
  Rows definitions() override {
    static const std::regex start(R"(\b(CHECK|AS)\s*\()", std::regex::icase);
    Rows found = query(kPragmaFacts);
    for (const Row& row : query("SELECT tbl_name, type, name, sql FROM sqlite_schema WHERE sql NOT "
                                "NULL AND type IN ('table', 'index')")) {
      const std::string sql = bare(row[3]);
      if (row[1] == "'index'") {
        found.push_back({row[0], row[1], row[2], "'" + index_text(sql) + "'"});
        continue;
      }
      for (std::sregex_iterator at(sql.begin(), sql.end(), start), end; at != end; ++at) {
        const std::string text =
            squeezed(at->str(1) + enclosed(sql, at->position() + at->length() - 1));
        found.push_back({row[0], "'expression'", "'" + text + "'", "'present'"});
      }
    }
    return found;
  }

  Rows columns(const std::string& table) override {
    Rows found = query(fmt::format("PRAGMA table_xinfo({})", table));
    for (Row& row : found) row.erase(row.begin());
    return found;
  }

  std::vector<std::string> tables() override {
    std::vector<std::string> names;
    for (const Row& row : query("SELECT printf('\"%w\"', name) FROM sqlite_schema WHERE type = "
                                "'table' AND rootpage > 0")) {
      names.push_back(bare(row[0]));
    }
    return names;
  }

  std::string scan_sql(const std::string& table) override {
    return fmt::format("SELECT * FROM {} NOT INDEXED", table);
  }

  // A partial index is left to the integrity check.
  std::vector<Reading> readings(const std::string& table) override {
    std::vector<Reading> found;
    for (const Row& index : query(fmt::format("PRAGMA index_list({})", table))) {
      if (index[4] != "'0'") continue;
      const std::unique_ptr<char, decltype(&sqlite3_free)> name(
          sqlite3_mprintf("\"%w\"", bare(index[1]).c_str()), sqlite3_free);
      found.push_back(
          {name.get(), fmt::format("SELECT * FROM {} INDEXED BY {}", table, name.get())});
    }
    return found;
  }

  std::string complaint(const std::string& table) override {
    const std::string answer = text_of(fmt::format("PRAGMA integrity_check({})", table));
    return answer == "ok\n" ? "" : answer;
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> link_{nullptr, sqlite3_close};
};

}  // namespace

std::unique_ptr<Oracle> of_sqlite(const Login& login) { return std::make_unique<Sqlite>(login); }

}  // namespace oracle
