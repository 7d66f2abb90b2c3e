#include "dialects/mysql/catalog/garbled.hpp"

#include <fmt/core.h>

#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

bool is_garbled_expression(const Default& value, Flavor flavor) {
  if (value.kind != Default::Kind::Expression) return false;
  // MySQL before 8.0.23 leaves the default of a text column out of the catalog.
  return flavor == Flavor::Mysql ? value.text.empty() : contains(value.text, "?");
}

bool may_have_garbled_values(const LiveColumn& column, Flavor flavor) {
  const auto is_in = [&](const std::string& start) { return column.collation.starts_with(start); };
  return !column.type.values.empty() && contains(column.type.spelling, "?") &&
         (has_any(Strings{"utf8mb4", "utf16", "utf32", "gb18030"}, is_in) ||
          (flavor == Flavor::Mariadb && is_in("binary")));
}

// The rows of a recursive query are stored in the types of its first, where a number becomes the
// value that it stands for. The table is not read.
std::string values_query(const LiveColumn& column, const LiveTable& table) {
  Strings numbers;
  for (std::size_t i = 0; i < column.type.values.size(); ++i) {
    numbers.push_back(format("SELECT {} AS place, {} AS number", i + 1,
                             column.type.kind == TypeKind::Set ? std::uint64_t{1} << i : i + 1));
  }
  return format(
      "WITH RECURSIVE `~values` (place, value) AS (SELECT CAST(0 AS SIGNED), t.{0} FROM (SELECT 1) "
      "AS one LEFT JOIN (SELECT {0} FROM {1} LIMIT 0) AS t ON TRUE UNION ALL SELECT n.place, "
      "n.number FROM `~values` AS v JOIN ({2}) AS n ON v.place = 0) SELECT value FROM `~values` "
      "WHERE place > 0 ORDER BY place",
      quote(column.name), quote(table.name), join(numbers, " UNION ALL "));
}

// False if the server has kept the numbers.
bool take_values(const Strings& values, LiveColumn& column) {
  const Strings& shown = column.type.values;
  if (values.size() != shown.size()) return false;
  Strings literals;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != shown[i] && is_ascii(values[i])) return false;
    const bool is_bytes = column.collation == "binary" && !is_ascii(values[i]);
    literals.push_back(is_bytes ? format("x'{}'", to_hex(values[i])) : text_sql(values[i]));
  }
  if (values == shown) return true;
  const std::string& old = column.type.spelling;
  column.type = parse_type(format("{}({})", old.substr(0, old.find('(')), join(literals, ",")));
  return true;
}

bool read_values(Connection& connection, LiveColumn& column, const LiveTable& table) {
  try {
    return take_values(connection.query(values_query(column, table)).column(0), column);
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Other && error.fault() != Fault::Denied) throw;
    return false;
  }
}

}  // namespace

bool holds_bytes(const ColumnType& type) {
  return type.kind == TypeKind::Varbinary || type.spelling.starts_with("binary(");
}

bool is_short_float(const ColumnType& type) {
  return type.kind == TypeKind::Float && type.size == 4 && !contains(type.spelling, "(");
}

std::optional<std::string> bytes_in(std::string_view sql) {
  if (sql.starts_with("0x") && sql.size() % 2 == 0 &&
      sql.find_first_not_of("0123456789abcdefABCDEF", 2) == sql.npos) {
    return from_hex(sql.substr(2));
  }
  if (!sql.starts_with('\'')) return std::nullopt;
  std::size_t end = 0;
  std::optional<std::string> value = read_quoted(sql, end, true);
  return end == sql.size() ? value : std::nullopt;
}

// As each catalog has it where it is right: MariaDB with the padding, and MySQL in hex without.
Default default_of_bytes(std::string bytes, const ColumnType& type, Flavor flavor) {
  if (type.kind != TypeKind::Varbinary) {
    const std::string_view size =
        std::string_view(type.spelling).substr(type.spelling.find('(') + 1);
    const auto padded = static_cast<std::size_t>(
        flavor == Flavor::Mariadb ? parse_integer(size.substr(0, size.find(')'))).value_or(0) : 0);
    bytes.resize(std::max(bytes.find_last_not_of('\0') + 1, padded));
  }
  if (flavor == Flavor::Mariadb ? is_ascii(bytes) : bytes.empty()) return Default::literal(bytes);
  Default hex{Default::Kind::Expression, "0x"};
  for (const char byte : bytes) hex.text += format("{:02X}", static_cast<unsigned char>(byte));
  return hex;
}

bool may_have_garbled_constant(const LiveColumn& column, Flavor flavor) {
  const auto& [kind, text] = column.default_value;
  const bool is_literal = kind == Default::Kind::Literal;
  if (is_short_float(column.type)) return is_literal && text != "0" && !column.works_out_default;
  if (flavor == Flavor::Mariadb) {
    return is_literal && (contains(text, "?") || (holds_bytes(column.type) && !is_ascii(text)));
  }
  if (holds_bytes(column.type)) return is_literal ? text.empty() : bytes_in(text).has_value();
  return is_literal && contains(text, "?") && !has_expression_default(column);
}

void restore_constant(std::string value, LiveColumn& column, Flavor flavor) {
  if (is_short_float(column.type)) {
    column.default_value = literal_default(column.type, as_float(value));
    return;
  }
  column.default_value = holds_bytes(column.type)
                             ? default_of_bytes(std::move(value), column.type, flavor)
                             : Default::literal(std::move(value));
}

// MariaDB's catalog does not tell which column a check belongs to, either.
bool may_have_garbled_sql(const LiveColumn& column, Flavor flavor) {
  return is_garbled_expression(column.default_value, flavor) || !column.checks.empty();
}

void restore_sql(std::string_view line, LiveColumn& column, Flavor flavor) {
  if (is_garbled_expression(column.default_value, flavor)) {
    const auto sql = clause_in(line, "DEFAULT");
    column.default_value = sql ? parse_expression(*sql, column.type) : Default();
  }
  if (flavor == Flavor::Mysql || column.type.kind == TypeKind::Json) return;
  const auto check = clause_in(line, "CHECK");
  column.checks = check ? Strings{std::string(*check)} : Strings();
}

void restore_values(Connection& connection, const Instance& server, Catalog& catalog) {
  const bool can_tell = server.flavor == Flavor::Mariadb || server.version >= 90000;
  for (LiveTable& table : catalog.tables) {
    for (LiveColumn& column : table.columns) {
      if (table.storage.is_view || !may_have_garbled_values(column, server.flavor)) continue;
      column.has_unknown_values = !can_tell || !read_values(connection, column, table);
    }
  }
}

}  // namespace ts::mysql
