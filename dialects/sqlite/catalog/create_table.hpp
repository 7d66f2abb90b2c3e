// CREATE TABLE statements, taken apart so that a few pieces can change and all else stays as it
// was written, comments included. The pragmas do not show CHECK, COLLATE or AUTOINCREMENT.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/text.hpp"

namespace ts::sqlite {

// One constraint, of a column or of the table.
struct Clause {
  enum class Kind : std::uint8_t {
    NotNull,
    Null,
    Default,
    Primary,
    Unique,
    Check,
    ForeignKey,
    Other
  };

  Kind kind = Kind::Other;
  std::string text{};  // with the space and the comments before it
  std::string name{};
  Strings columns{};     // of a key
  std::string target{};  // of a foreign key
  std::string value{};   // of a default, as SQL
};

// What stands between two commas: a column, or constraints of the table.
struct Item {
  std::optional<std::string> column{};
  std::string head{};  // up to the end of the column's name
  std::string type{};  // with the space before it
  std::vector<Clause> clauses{};
  std::string tail{};  // space and comments
};

struct TableDefinition {
  std::vector<Item> items{};
  std::string options{};  // all after the closing parenthesis
};

// Nothing for a virtual table, or for text that is no CREATE TABLE.
std::optional<TableDefinition> parse_table(std::string_view sql);

// From the opening parenthesis on.
std::string body_of(const TableDefinition& definition);

// Whether `word` stands in the SQL outside its strings, quoted names and comments.
bool has_keyword(std::string_view sql, std::string_view word);

// A CREATE TABLE or CREATE INDEX statement, as the catalog keeps it, under another name.
std::string with_name(std::string_view sql, std::string_view name);

// With one space wherever it has space or comments, and none at its ends.
std::string without_comments(std::string_view sql);

// All that follows the table's name in CREATE INDEX, or UNIQUE in a constraint.
std::string from_parenthesis(std::string_view sql);

// The statement without the comments after its last token, which would swallow a semicolon.
std::string_view without_tail(std::string_view sql);

}  // namespace ts::sqlite
