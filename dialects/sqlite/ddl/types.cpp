#include "dialects/sqlite/ddl/types.hpp"

#include <fmt/core.h>

#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/ddl/decimals.hpp"
#include "schema/number.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;
using enum TypeKind;

// Of a decimal that is kept as text, under a name that gives it that affinity.
constexpr int kAllDigits = 65;

ColumnType decimal_of(int digits) { return {Decimal, 2 * digits, digits}; }

constexpr std::string_view kNow = "(strftime('%Y-%m-%d %H:%M:%f', 'now'))";
constexpr std::string_view kMilliseconds =
    "(CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER))";
constexpr std::string_view kBytesStart = "CAST(X'";
constexpr std::string_view kBytesEnd = "' AS TEXT)";

}  // namespace

// The sqlite3 program drops a carriage return before a line feed, and SQL ends at a NUL.
std::string text_sql(std::string_view text) {
  if (text.find_first_of(std::string_view("\r\0", 2)) == text.npos) return enclose(text, '\'');
  return format("({}{}{})", kBytesStart, to_hex(text), kBytesEnd);
}

bool is_long_decimal(const ColumnType& type) { return type == decimal_of(kAllDigits); }

ColumnType native_type(const ColumnType& type) {
  if (type.kind == Integer || type.kind == Boolean) return {Integer, 8};
  if (type.kind == Float) return {Float, 8};
  if (type.kind == Decimal) {
    return decimal_of(is_kept_as_number(type) ? kExactDigits : kAllDigits);
  }
  if (type.kind == Binary) return {Binary, kNoLimit};
  return {.kind = Text, .size = kNoLimit, .may_coerce = type.may_coerce || !type.is_string()};
}

ColumnType parse_type(std::string_view declared) {
  const std::string name = to_lower(declared);
  const auto has = [&](std::string_view part) { return contains(name, part); };
  if (name == "decimal_text") return decimal_of(kAllDigits);
  if (has("int") || has("bool")) return {Integer, 8};
  if (has("text") || has("char") || has("clob")) return {Text, kNoLimit};
  if (has("date") || has("time") || has("json")) {
    return {.kind = Text, .size = kNoLimit, .may_coerce = true};
  }
  if (has("blob")) return {Binary, kNoLimit};
  if (has("real") || has("floa") || has("doub")) return {Float, 8};
  if (has("num") || has("dec")) return decimal_of(kExactDigits);
  return {.spelling = std::string(declared.empty() ? kNoType : declared)};
}

std::string type_sql(const ColumnType& type) {
  if (!type.spelling.empty()) return type.spelling == kNoType ? "" : type.spelling;
  if (type.kind == Decimal) return is_long_decimal(type) ? "DECIMAL_TEXT" : "NUMERIC";
  if (type.kind == Integer) return "INTEGER";
  if (type.kind == Float) return "REAL";
  return type.kind == Binary ? "BLOB" : "TEXT";
}

bool has_text_affinity(const ColumnType& type) {
  const std::string name = to_lower(type_sql(type));
  return contains(name, "text") || contains(name, "char") || contains(name, "clob");
}

ColumnType archive_type(const LiveColumn& column, const LiveTable& table, const LiveColumn* own) {
  const ColumnType& type = column.type;
  const bool keeps_any =
      equal_ignoring_case(type.spelling, "ANY") &&
      has_keyword(parse_table(table.storage.definition).value_or(TableDefinition()).options,
                  "STRICT");
  const bool stores_otherwise = own && own->type.kind == Text && type.kind == Text &&
                                has_text_affinity(own->type) != has_text_affinity(type);
  const bool is_untyped = own && own->type.spelling == kNoType;
  return keeps_any || stores_otherwise || is_untyped ? parse_type("") : type;
}

Default parse_default(std::string_view sql, const ColumnType& type) {
  const std::string_view whole = sql;
  if (sql.size() > 1 && sql.starts_with('(') && sql.ends_with(')')) {
    sql = trim(sql.substr(1, sql.size() - 2));
  }
  if (equal_ignoring_case(sql, "NULL")) return {};
  if (sql.starts_with('\'') || sql.starts_with('"')) {
    std::size_t at = 0;
    std::optional<std::string> value = read_quoted(sql, at, false);
    if (value && at == sql.size()) return literal_default(type, std::move(*value));
  }
  if (canonical_number(sql)) return literal_default(type, std::string(sql));
  if (sql.starts_with(kBytesStart) &&
      sql.find('\'', kBytesStart.size()) + kBytesEnd.size() == sql.size() &&
      sql.ends_with(kBytesEnd)) {
    sql.remove_prefix(kBytesStart.size());
    return Default::literal(from_hex(sql.substr(0, sql.find('\''))));
  }
  if (skeleton(sql) == skeleton(type.is_number() ? kMilliseconds : kNow)) {
    return {Default::Kind::Now};
  }
  return {Default::Kind::Expression, std::string(sql.size() < whole.size() ? sql : whole)};
}

std::string default_sql(const Column& column) {
  const auto& [kind, text] = column.default_value;
  switch (kind) {
    case Default::Kind::None: return "NULL";
    case Default::Kind::Now: return std::string(column.type.is_number() ? kMilliseconds : kNow);
    case Default::Kind::Uuid:
    case Default::Kind::Expression: return format("({})", text);
    case Default::Kind::Literal: break;
  }
  const bool is_number =
      column.type.is_number() && !is_long_decimal(column.type) && canonical_number(text);
  return is_number ? text : text_sql(text);
}

// Without AUTOINCREMENT, the id of a deleted last row would be given again.
std::string column_sql(const LiveColumn& column) {
  std::string sql = format("{} {}", double_quote(column.name), type_sql(column.type));
  if (column.generates_ids) {
    return sql + (column.ids == IdStyle::Rowid ? " PRIMARY KEY" : " PRIMARY KEY AUTOINCREMENT");
  }
  if (!column.nullable) sql += " NOT NULL";
  if (!column.collation.empty()) sql += " COLLATE " + double_quote(column.collation);
  if (!column.formula.empty()) {
    sql += format(" GENERATED ALWAYS AS ({}) {}", column.formula,
                  column.is_virtual ? "VIRTUAL" : "STORED");
  }
  return column.default_value.is_none() ? sql : format("{} DEFAULT {}", sql, default_sql(column));
}

std::string index_sql(const Index& index, const std::string& table) {
  return format("CREATE {}INDEX {} ON {} {}", index.unique ? "UNIQUE " : "",
                double_quote(index.name), double_quote(table), keys_sql(index, double_quote));
}

// A column's affinity converts what it is given, if that looks like a value of its type. That of a
// date or a time is NUMERIC.
std::optional<Conversion> conversion(const std::string& value, const ColumnType& to) {
  if (to.kind == Binary) return std::nullopt;
  if (to.spelling == kNoType) return Conversion{value, "0"};
  const auto of_value = [&](std::string_view sql) { return format(fmt::runtime(sql), value); };
  Strings losses;
  if (to.is_boolean()) losses.push_back(of_value("CAST({0} AS INTEGER) NOT IN (0, 1)"));
  if (to.kind == Text) {
    losses.push_back(of_value("typeof({0}) = 'blob'"));
  } else {
    losses.push_back(
        format("CASE typeof({0}) WHEN 'text' THEN CAST(CAST({0} AS {1}) AS TEXT) <> {0} "
               "ELSE CAST({0} AS {1}) <> {0} END",
               value, to.kind == Integer ? "INTEGER" : "NUMERIC"));
  }
  if (has_text_affinity(to)) {
    losses.push_back(of_value("typeof({0}) = 'real' AND CAST(CAST({0} AS TEXT) AS REAL) <> {0}"));
  } else if (to.kind == Text) {
    losses.push_back(of_value(
        "typeof({0}) = 'text' AND CAST({0} AS NUMERIC) = {0} AND CAST(CAST({0} AS NUMERIC) AS "
        "TEXT) <> {0}"));
  } else if (to.kind == Float) {
    losses.push_back(of_value("CAST({0} AS REAL) <> CAST({0} AS NUMERIC)"));
  }
  if (to.kind == Text && !has_text_affinity(to)) return Conversion{value, join(losses, " OR ")};
  return Conversion{format("CAST({} AS {})", value, type_sql(to)), join(losses, " OR ")};
}

std::string condition_sql(const Expression& condition, const LiveTable& table,
                          const ColumnSql& column) {
  const ConditionStyle style{
      .text = text_sql,
      .length = "length({0})",
      .array_length =
          "CASE WHEN json_valid({0}) AND json_type({0}) = 'array' THEN json_array_length({0}) END",
      .exact = "({0} COLLATE BINARY)",
      .like =
          [](const std::string& operand, std::string_view pattern) {
            return format("{} GLOB {}", operand, text_sql(replace_all(pattern, "[", "[[]")));
          },
      .matches = nullptr};
  return render(condition, style, [&](const std::string& name) {
    const LiveColumn* known = table.column(name);
    return known && is_long_decimal(known->type) ? format("CAST({} AS NUMERIC)", column(name))
                                                 : column(name);
  });
}

}  // namespace ts::sqlite
