#include "dialects/mysql/ddl/types.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "dialects/mysql/catalog/garbled.hpp"
#include "schema/number.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using enum TypeKind;

constexpr int kLongestChar = 255;
constexpr std::string_view kMilliseconds = "(FLOOR(UNIX_TIMESTAMP(NOW(3)) * 1000))";

struct KnownType {
  std::string_view name;
  TypeKind kind;
  std::int64_t size;  // -1 where the parentheses give it
};

constexpr std::array<KnownType, 24> kTypes = {{
    {"varchar", Varchar, -1},
    {"bigint", Integer, 8},
    {"tinyint", Integer, 1},
    {"smallint", Integer, 2},
    {"mediumint", Integer, 3},
    {"int", Integer, 4},
    {"tinytext", Text, kTinyText},
    {"text", Text, kPlainText},
    {"mediumtext", Text, kMediumText},
    {"longtext", Text, kLongText},
    {"tinyblob", Binary, kTinyText},
    {"blob", Binary, kPlainText},
    {"mediumblob", Binary, kMediumText},
    {"longblob", Binary, kLongText},
    {"char", Char, -1},
    {"decimal", Decimal, -1},
    {"float", Float, 4},
    {"double", Float, 8},
    {"datetime", DateTime, -1},
    {"json", Json, 0},
    {"time", Time, -1},
    {"varbinary", Varbinary, -1},
    {"enum", Enum, 0},
    {"set", Set, 0},
}};

std::int64_t tier_of(std::int64_t bytes) {
  for (const std::int64_t tier : {kTinyText, kPlainText, kMediumText}) {
    if (bytes <= tier) return tier;
  }
  return kLongText;
}

Strings values_in(std::string_view spelling) {
  Strings values;
  for (std::size_t at = 0; (at = spelling.find('\'', at)) != spelling.npos;) {
    values.push_back(read_quoted(spelling, at, true).value_or(""));
  }
  return values;
}

std::string type_sql(const ColumnType& type) {
  if (!type.spelling.empty()) return type.spelling;
  std::string sql = describe(type);  // its words are MySQL's
  for (char& c : sql) c = static_cast<char>(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
  return sql;
}

// MySQL shows an expression with one more layer of escapes, and reads its UTF-8 as Latin-1.
std::string restored_expression(std::string_view shown) {
  std::string sql;
  const std::u32string points = code_points(shown);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i] > 0xFF) return std::string(shown);
    const bool is_escape = points[i] == '\\' && i + 1 < points.size() &&
                           (points[i + 1] == '\\' || points[i + 1] == '\'');
    sql += static_cast<char>(points[is_escape ? ++i : i]);
  }
  return sql;
}

// MySQL keeps a check or an expression default as text with backslash escapes, and reads that text
// again in the mode of whichever session opens the table. These two forms need no escapes.
constexpr std::string_view kEscaped("'\\\n\r\x1A\0", 6);

std::string stored_default_sql(std::string_view text) {
  return text.find_first_of(kEscaped) == text.npos ? text_sql(text) : hex_sql(text);
}

std::string stored_text_sql(std::string_view text) {
  if (text.find_first_of(kEscaped) == text.npos) return text_sql(text);
  Strings parts;
  while (!text.empty()) {
    const std::size_t plain = std::min(text.find_first_of(kEscaped), text.size());
    parts.push_back(plain > 0
                        ? text_sql(text.substr(0, plain))
                        : format("CONVERT(CHAR({}) USING utf8mb4)", static_cast<int>(text[0])));
    text.remove_prefix(std::max<std::size_t>(plain, 1));
  }
  return format("CONCAT({})", join(parts, ", "));
}

std::string by_bytes(const std::string& operand) {
  return format("CONVERT({} USING utf8mb4) COLLATE utf8mb4_bin", operand);
}

ConditionStyle condition_style() {
  return {.text = stored_text_sql,
          .length = "CHAR_LENGTH({0})",
          .array_length = "IF(JSON_TYPE({0}) = 'ARRAY', JSON_LENGTH({0}), NULL)",
          .exact = "CAST(CONVERT({0} USING utf8mb4) AS BINARY)",
          .like =
              [](const std::string& operand, std::string_view pattern) {
                return format("{} LIKE {} ESCAPE '!'", by_bytes(operand),
                              stored_text_sql(like_pattern(pattern)));
              },
          .matches =
              [](const std::string& operand, std::string_view pattern) {
                return format("{} REGEXP {}", by_bytes(operand), stored_text_sql(pattern));
              }};
}

// How many members and digits a JSON text has, however it is spelt. MySQL's JSON keeps one member
// of each name, and no more digits than a double.
std::string substance_sql(const std::string& json) {
  return format("CHAR_LENGTH(REGEXP_REPLACE({}, {}, ''))", by_bytes(json),
                stored_text_sql(R"(\\u....|\\.|[^1-9:\\]+)"));
}

}  // namespace

std::string quote(std::string_view name) { return enclose(name, '`'); }

std::string text_sql(std::string_view text) {
  std::string sql = "'";
  for (const char c : text) {
    switch (c) {
      case '\0': sql += "\\0"; break;
      case '\n': sql += "\\n"; break;
      case '\r': sql += "\\r"; break;
      case '\x1A': sql += "\\Z"; break;
      case '\\': sql += "\\\\"; break;
      case '\'': sql += "''"; break;
      default: sql += c;
    }
  }
  return sql += '\'';
}

std::string hex_sql(std::string_view text) {
  return format("CONVERT(UNHEX('{}') USING utf8mb4)", to_hex(text));
}

ColumnType native_type(const ColumnType& type) {
  ColumnType native = type;
  if (type.is_unsigned()) native.sign = Sign::Unsigned;
  if (type.kind == Boolean) return {Integer, 1, 0, Sign::Signed, "TINYINT(1)"};
  if (type.kind == Instant) native.kind = DateTime;  // TIMESTAMP ends in 2038
  if (type.kind == Char && type.size > kLongestChar) native.kind = Varchar;
  if (type.kind == Text || type.kind == Binary) native.size = tier_of(type.size);
  return native;
}

ColumnType parse_type(std::string_view spelling) {
  ColumnType type{.spelling = std::string(spelling)};
  const std::string_view name = spelling.substr(0, spelling.find_first_of("( "));
  for (const KnownType& known : kTypes) {
    if (known.name != name) continue;
    type.kind = known.kind;
    type.size = known.size;
    if (known.kind == Enum || known.kind == Set) {
      type.values = values_in(spelling);
      break;
    }
    if (contains(spelling, " unsigned")) type.sign = Sign::Unsigned;
    if (known.size >= 0) break;
    const std::string_view rest = spelling.substr(std::min(name.size() + 1, spelling.size()));
    const std::string_view sizes = rest.substr(0, rest.find(')'));
    const std::size_t comma = sizes.find(',');
    type.size = parse_integer(sizes.substr(0, comma)).value_or(0);
    if (comma != sizes.npos) type.scale = parse_integer(sizes.substr(comma + 1)).value_or(0);
    break;
  }
  return type;
}

// MySQL cuts a value's trailing spaces and tells no case apart, and its catalog has no emoji.
bool can_list(const Strings& values) {
  std::set<std::string> seen;
  return !has_any(values, [&](const std::string& value) {
    return value.ends_with(' ') || has_astral(value) || !seen.insert(to_lower(value)).second;
  });
}

ColumnType archive_type(const LiveColumn& column, const LiveColumn* own) {
  const ColumnType& type = column.type;
  const std::string& collation = column.collation;
  if (type.is_string()) {
    if (collation.empty() || collation.starts_with("utf8")) return type;
    // One byte of another character set may take three.
    const bool is_long = type.kind == Text || type.size > kWidestVarchar;
    return is_long ? ColumnType{Text, tier_of(3 * type.size)} : type;
  }
  if (type.values.empty()) return type;
  if (own && holds_all(type, own->type) && !own->has_unknown_values) return type;
  const std::string all = join(type.values, ",");
  const bool is_usual =
      collation.empty() || (collation.starts_with("utf8mb4") && collation.ends_with("_ci"));
  if (can_list(type.values) && !contains(all, "?") && (is_usual || is_ascii(all))) return type;
  const std::int64_t size =
      std::max<std::int64_t>(kLongestChar, type.kind == Set ? std::ssize(all) : 0);
  if (collation == "binary") return parse_type(format("varbinary({})", size));
  return size > kWidestVarchar ? ColumnType{Text, kPlainText} : ColumnType{Varchar, size};
}

ColumnType keeping_options(const ColumnType& from, ColumnType to) {
  const std::string& old = from.spelling;
  if (old.ends_with(" COMPRESSED*/") && to.spelling.empty() &&
      (to.kind == Varchar || to.kind == Text || to.kind == Binary)) {
    to.spelling = type_sql(to) + old.substr(old.rfind(" /*"));
  }
  if (!old.ends_with(" zerofill") || !to.is_unsigned()) return to;
  to.spelling = type_sql(to) + " ZEROFILL";
  if (const std::size_t width = old.find('('); to.kind == Integer && width != old.npos) {
    to.spelling.insert(to.spelling.find(' '), old.substr(width, old.find(')') + 1 - width));
  }
  return to;
}

Default parse_expression(std::string_view sql, const ColumnType& type) {
  if (sql.starts_with("convert(unhex(") && sql.ends_with("') using utf8mb4)") &&
      std::count(sql.begin(), sql.end(), '\'') == 2) {
    const std::string_view digits = sql.substr(sql.find('\'') + 1);
    return Default::literal(from_hex(digits.substr(0, digits.find('\''))));
  }
  std::size_t at = sql.starts_with("_utf8mb4'") ? sql.find('\'') : 0;
  if (at < sql.size() && sql[at] == '\'') {
    std::optional<std::string> value = read_quoted(sql, at, true);
    if (value && at == sql.size()) return literal_default(type, std::move(*value));
  }
  if (canonical_number(sql)) return literal_default(type, std::string(sql));
  const std::string shape = replace_all(skeleton(sql), "current_timestamp", "now");
  const std::string now = type.size == 0 ? "now" : format("now{}", type.size);
  if (type.kind == Integer ? shape == skeleton(kMilliseconds)
                           : type.kind == DateTime && shape == now) {
    return {Default::Kind::Now};
  }
  return {Default::Kind::Expression, std::string(sql)};
}

Default parse_default(std::string_view text, const ColumnType& type, bool is_generated,
                      Flavor flavor) {
  // MariaDB 11.8 has a default of bytes in hex.
  if (flavor == Flavor::Mariadb && holds_bytes(type) && text.starts_with("x'")) {
    if (auto bytes = bytes_in(format("0x{}", text.substr(2, text.size() - 3)))) {
      return default_of_bytes(std::move(*bytes), type, flavor);
    }
  }
  if (flavor == Flavor::Mariadb) return text == "NULL" ? Default() : parse_expression(text, type);
  if (is_generated) return parse_expression(restored_expression(text), type);
  const bool is_bits = !type.is_basic() && (text.starts_with("b'") || text.starts_with("0x")) &&
                       (type.spelling.starts_with("bit") || contains(type.spelling, "binary("));
  if (is_bits) {
    return text == "0x" ? Default::literal("")
                        : Default{Default::Kind::Expression, std::string(text)};
  }
  // An enum or a set whose character set is binary has its default in hex too.
  if (text.starts_with("0x") && !type.values.empty() && !contains(type.spelling, "'0x")) {
    return Default::literal(from_hex(text.substr(2)));
  }
  return literal_default(type, std::string(text));
}

bool is_plain_default(const Column& column) {
  const std::string& sql = column.default_value.text;
  if (contains(sql, " ") || has_expression_default(column)) return false;
  const bool holds_bits =
      holds_bytes(column.type) || to_lower(column.type.spelling).starts_with("bit");
  return to_lower(sql).starts_with("current_timestamp") ||
         (holds_bits && (sql.starts_with("b'") || sql.starts_with("0x")));
}

bool has_expression_default(const Column& column) {
  const TypeKind kind = column.type.kind;
  if (column.default_value.kind == Default::Kind::Now) return kind != DateTime;
  return !column.default_value.is_none() && (kind == Text || kind == Binary || kind == Json);
}

std::string default_sql(const Column& column) {
  const auto& [kind, text] = column.default_value;
  switch (kind) {
    case Default::Kind::None: return "NULL";
    case Default::Kind::Now:
      if (column.type.kind != DateTime) return std::string(kMilliseconds);
      return format("CURRENT_TIMESTAMP({})", column.type.size);
    case Default::Kind::Uuid:
    case Default::Kind::Expression: return is_plain_default(column) ? text : format("({})", text);
    case Default::Kind::Literal: break;
  }
  if (column.type.is_number() && canonical_number(text)) return text;
  return has_expression_default(column) ? format("({})", stored_default_sql(text)) : text_sql(text);
}

std::string column_sql(const LiveColumn& column, const LiveTable& table) {
  std::string sql = format("{} {}", quote(column.name), type_sql(column.type));
  const std::string& usual = table.storage.collation;
  const bool is_narrow = !usual.empty() && !usual.starts_with("utf8mb4");
  if ((column.type.is_string() || !column.type.is_basic()) && !column.collation.empty()) {
    if (column.collation == "utf8mb4_0900_bin" && column.collation != usual) {
      // A script for MySQL also runs on MariaDB, where that has another name.
      sql += " /*!80017 COLLATE utf8mb4_0900_bin */ /*M! COLLATE utf8mb4_nopad_bin */";
    } else if (column.collation != usual) {
      sql += " COLLATE " + quote(column.collation);
    }
  } else if (column.type.is_string() && is_narrow) {
    sql += " CHARACTER SET utf8mb4";
  }
  // MariaDB takes neither word of a generated column.
  if (column.formula.empty()) {
    sql += column.nullable ? " NULL" : " NOT NULL";
  } else {
    sql += format(" GENERATED ALWAYS AS ({}) {}{}", column.formula,
                  column.is_virtual ? "VIRTUAL" : "STORED", column.nullable ? "" : " NOT NULL");
  }
  if (column.generates_ids) {
    sql += " AUTO_INCREMENT";
  } else if (const auto& [kind, text] = column.default_value;
             is_narrow && kind == Default::Kind::Literal && has_expression_default(column) &&
             !is_ascii(text)) {
    sql += format(" DEFAULT ({})", hex_sql(text));  // MariaDB keeps it in the table's character set
  } else if (!column.default_value.is_none()) {
    sql += " DEFAULT " + default_sql(column);
  }
  const std::string_view comment = column.unfinished ? kUnfinished : column.comment;
  if (!comment.empty()) sql += " COMMENT " + text_sql(comment);
  for (const OpaqueClause& setting : column.opaque) sql += " " + setting.sql;
  const std::string attributes = attributes_sql(column);
  return attributes.empty() ? sql : sql + " " + attributes;
}

std::string condition_sql(const Expression& condition, const ColumnSql& column, Quote text) {
  ConditionStyle style = condition_style();
  if (text) style.text = text;
  return render(condition, style, column);
}

std::string misfit_sql(const std::string& value, const ColumnType& to) {
  if (to.kind == Text || to.kind == Binary || to.kind == Varbinary) {
    return format("LENGTH({}) > {}", value, to.size);
  }
  if (to.kind == Enum) {
    return format("CAST(CONVERT({} USING utf8mb4) AS BINARY) NOT IN ({})", value,
                  list_sql(to.values, stored_text_sql));
  }
  if (to.kind == Time) return format("{0} <> CAST({0} AS TIME({1}))", value, to.size);
  if (to.is_string()) return format("CHAR_LENGTH({}) > {}", value, to.size);
  if (to.kind == DateTime) return format("{0} <> CAST({0} AS DATETIME({1}))", value, to.size);
  if (to.kind == Float) {
    return format("{0} <> CAST({0} AS {1})", value, to.size < 8 ? "FLOAT" : "DOUBLE");
  }
  return number_misfit_sql(value, to);
}

std::string equality_sql(const std::string& a, const ColumnType& a_type, const std::string& b,
                         const ColumnType& b_type) {
  const auto has_value = [](const ColumnType& type) {
    return type.is_number() || type.kind == DateTime || type.kind == Json;
  };
  // A DATE is among the other types.
  const bool by_value = has_value(a_type) && (has_value(b_type) || !b_type.is_basic());
  if (by_value || (a_type.kind == Time && b_type.kind == Time)) return format("{} <=> {}", a, b);
  if (!is_timestamp(a_type) || !is_timestamp(b_type)) {
    return format("CAST({} AS BINARY) <=> CAST({} AS BINARY)", a, b);
  }
  // The seconds alone would not do, since MariaDB has NULL for those of a zero date.
  return format("({0} <=> {1} AND UNIX_TIMESTAMP({0}) <=> UNIX_TIMESTAMP({1}))", a, b);
}

std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                     const ColumnType& to, Flavor flavor) {
  const std::string name = from.spelling.substr(0, from.spelling.find('('));
  const bool is_time = from.kind == DateTime || name == "timestamp" || name == "date";
  // The text of a FLOAT has fewer digits than its value.
  const bool has_text = !from.is_basic()
                            ? is_time || contains(Strings{"enum", "set", "time", "year"}, name)
                            : from.kind != Binary && (from.kind != Float || from.size == 8);
  if (!has_text) return std::nullopt;
  const std::string text = format("CONVERT({} USING utf8mb4)", value);
  if (to.is_string()) {
    const std::string padded = to.kind == Char ? format(" OR {} LIKE '% '", text) : "";
    return Conversion{text, misfit_sql(text, to) + padded, "", name == "timestamp"};
  }
  // A change of type would give an ENUM's positions, and a time's digits.
  if ((to.kind == Integer || to.kind == Decimal) && (from.is_string() || from.is_number())) {
    const std::string number = format("CAST({} AS DECIMAL(65,30))", text);
    return Conversion{format("CAST({} AS DECIMAL(65,{}))", text, to.scale),
                      unfit_number_sql(text, number, to, condition_style()),
                      from.is_string() ? respelled_number_sql(text, to, condition_style()) : ""};
  }
  if (to.kind == DateTime && is_time) {
    return Conversion{value, misfit_sql(value, to), "", name == "timestamp"};
  }
  if (!from.is_string()) return std::nullopt;
  if (to.kind == Enum) return Conversion{text, misfit_sql(value, to)};
  if (to.kind == DateTime) {
    return Conversion{format("CAST({} AS DATETIME)", text),
                      unfit_time_sql(text, condition_style())};
  }
  if (to.spelling == "date") {
    return Conversion{format("CAST({} AS DATE)", text),
                      unfit_time_sql(format("CONCAT({}, ' 00:00:00')", text), condition_style())};
  }
  if (to.kind != Json) return std::nullopt;
  // MariaDB keeps JSON as it is written.
  if (flavor == Flavor::Mariadb) return Conversion{text, format("NOT JSON_VALID({})", text)};
  const std::string stored = format("CAST({} AS JSON)", text);
  const std::string respells = format("CAST({} AS BINARY) <> CAST({} AS BINARY)", stored, text);
  return Conversion{
      text,
      format("CASE WHEN NOT JSON_VALID({}) THEN TRUE WHEN {} THEN {} <> {} ELSE FALSE END", text,
             respells, substance_sql(text), substance_sql(stored)),
      respells};
}

std::int64_t bytes_of(const ColumnType& type, const LiveColumn& column) {
  const auto is_in = [&](std::initializer_list<std::string_view> character_sets) {
    return has_any(character_sets, [&](auto name) { return column.collation.starts_with(name); });
  };
  if (is_in({"latin", "ascii", "cp125", "koi8", "binary"})) return type.size;
  if (is_in({"gbk", "gb2312", "big5", "sjis", "cp932", "euckr", "ucs2"})) return type.size * 2;
  return type.size * (is_in({"utf8mb3", "utf8_", "ujis", "eucjpms"}) ? 3 : 4);
}

}  // namespace ts::mysql
