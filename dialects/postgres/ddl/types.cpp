#include "dialects/postgres/ddl/types.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "schema/number.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using enum TypeKind;

constexpr int kSecondDigits = 6;
constexpr int kMostDigits = 1000;
constexpr std::string_view kMilliseconds = "(floor(EXTRACT(epoch FROM now()) * 1000))::bigint";
constexpr std::string_view kMillisecondsBefore14 =  // as those versions print it
    "(floor((date_part('epoch'::text, now()) * (1000)::double precision)))::bigint";

ColumnType native_integer(const ColumnType& type) {
  const std::int64_t bytes = type.size + (type.sign == Sign::Unsigned ? 1 : 0);
  if (bytes > 8) return {Decimal, 20};
  return {Integer, bytes <= 2 ? 2 : bytes <= 4 ? 4 : 8};
}

// Whether nothing but casts is left: "::character varying", "::numeric(10,2)".
bool is_casts(std::string_view rest) {
  return rest.empty() ||
         (rest.starts_with("::") &&
          rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789:_ (),") == rest.npos);
}

// jsonb holds more of them than the double that canonical_json has for a number.
bool keeps_digits(const std::string& json, const std::string& canonical) {
  const std::string kept = replace_all(canonical, ".", "");
  for (std::size_t at = 0; at < json.size();) {
    const std::size_t end = std::min(json.find_first_not_of("0123456789.", at), json.size());
    std::string digits = replace_all(json.substr(at, end - at), ".", "");
    digits.erase(digits.find_last_not_of('0') + 1).erase(0, digits.find_first_not_of('0'));
    if (digits.size() > 15 && !contains(kept, digits)) return false;
    at = end + 1;
  }
  return true;
}

// The end of the value is \Z here.
std::string native_pattern(std::string_view pattern) {
  std::string native(pattern);
  for (std::size_t i = 0; i + 1 < native.size(); ++i) {
    if (native[i] == '\\' && native[++i] == 'z') native[i] = 'Z';
  }
  return native;
}

ConditionStyle condition_style() {
  return {
      .text = text_sql,
      .length = "char_length({0})",
      .array_length =
          "CASE WHEN jsonb_typeof({0}::jsonb) = 'array' THEN jsonb_array_length({0}::jsonb) END",
      .exact = "({0} COLLATE \"C\")",
      .like =
          [](const std::string& operand, std::string_view pattern) {
            return format("{} LIKE {} ESCAPE '!'", operand, text_sql(like_pattern(pattern)));
          },
      .matches =
          [](const std::string& operand, std::string_view pattern) {
            return format("{} ~ {}", operand, text_sql(native_pattern(pattern)));
          }};
}

}  // namespace

std::string qualified(std::string_view schema, std::string_view name) {
  return (schema.empty() ? "" : double_quote(schema) + ".") + double_quote(name);
}

std::string dollar_quoted(std::string_view text) {
  std::string mark = "$$";
  while (contains(format("{}$", text), mark)) mark.insert(1, "x");
  return format("{0}{1}{0}", mark, text);
}

std::string block_sql(std::string_view body) { return "DO " + dollar_quoted(body); }

std::string text_sql(std::string_view text) {
  std::string sql = enclose(text, '\'');
  if (text.find_first_of("\\\n\r") == text.npos) return sql;
  return "E" + replace_all(replace_all(replace_all(sql, "\\", "\\\\"), "\n", "\\n"), "\r", "\\r");
}

ColumnType native_type(const ColumnType& type) {
  if (type.kind == Integer) return native_integer(type);
  if (type.kind == Text || type.kind == Binary) return {type.kind, kNoLimit};
  if (type.kind == DateTime || type.kind == Instant) return {type.kind, kSecondDigits};
  return {type.kind, type.size, type.scale};
}

std::string type_sql(const ColumnType& type) {
  if (!type.spelling.empty()) return type.spelling;
  const std::string digits = type.size == kSecondDigits ? "" : format("({})", type.size);
  switch (type.kind) {
    case Boolean: return "boolean";
    case Integer: return type.size == 2 ? "smallint" : type.size == 4 ? "integer" : "bigint";
    case Decimal: return format("numeric({},{})", type.size, type.scale);
    case Float: return type.size < 8 ? "real" : "double precision";
    case Char: return format("character({})", type.size);
    case Varchar: return format("character varying({})", type.size);
    case Text: return "text";
    case Binary: return "bytea";
    case DateTime: return "timestamp" + digits;
    case Instant: return "timestamptz" + digits;
    case Json: return "jsonb";
    default: break;
  }
  return "";
}

ColumnType parse_type(std::string_view spelling) {
  std::string name(spelling);
  std::optional<std::int64_t> size;
  int scale = 0;
  const std::size_t open = spelling.find('(');
  if (const std::size_t close = spelling.find(')', open); close != spelling.npos) {
    const std::string_view sizes = spelling.substr(open + 1, close - open - 1);
    const std::size_t comma = sizes.find(',');
    size = parse_integer(sizes.substr(0, comma));
    if (comma != sizes.npos) scale = parse_integer(sizes.substr(comma + 1)).value_or(0);
    name.erase(open, close - open + 1);
  }
  const auto is = [&](TypeKind kind, std::int64_t usual) {
    return ColumnType{kind, size.value_or(usual), scale, Sign::Signed, std::string(spelling)};
  };
  if (name == "character varying") return is(size ? Varchar : Text, kNoLimit);
  if (name == "bigint") return is(Integer, 8);
  if (name == "integer") return is(Integer, 4);
  if (name == "smallint") return is(Integer, 2);
  if (name == "text") return is(Text, kNoLimit);
  if (name == "character") return is(Char, 1);
  if (name == "boolean") return is(Boolean, 0);
  if (name == "real") return is(Float, 4);
  if (name == "double precision") return is(Float, 8);
  if (name == "bytea") return is(Binary, kNoLimit);
  if (name == "json" || name == "jsonb") return is(Json, 0);
  if (name == "timestamp without time zone") return is(DateTime, kSecondDigits);
  if (name == "timestamp with time zone") return is(Instant, kSecondDigits);
  if (name == "time without time zone") return is(Time, kSecondDigits);
  if (name == "numeric" && !size) scale = kMostDigits / 2;
  return name == "numeric" && scale >= 0 ? is(Decimal, kMostDigits) : is(Other, 0);
}

Default parse_default(std::string_view sql, const ColumnType& type) {
  if (sql.starts_with("NULL") && is_casts(sql.substr(4))) return {};
  std::size_t at = 0;
  std::optional<std::string> value;
  if (sql.starts_with('\'')) value = read_quoted(sql, at, false);
  // The time zone of each session makes an instant of a clock reading, and the other way round.
  const bool has_zone = sql.ends_with(" with time zone");
  const bool follows_zone =
      type.kind == Instant ? !has_zone && at < sql.size() : type.kind == DateTime && has_zone;
  if (value && is_casts(sql.substr(at)) && !follows_zone) {
    if (type.kind != Json) return literal_default(type, std::move(*value));
    std::string json = canonical_json(*value);
    if (keeps_digits(*value, json)) return Default::literal(std::move(json));
  }
  if (canonical_number(sql)) return literal_default(type, std::string(sql));
  if (sql == "true" || sql == "false") return Default::literal(sql == "true" ? "1" : "0");
  const std::string shape = replace_all(skeleton(sql), "::numeric", "");
  const bool is_time = type.kind == DateTime || type.kind == Instant;
  if (is_time ? shape == "now" || shape == "current_timestamp"
              : sql == kMillisecondsBefore14 || shape == skeleton(kMilliseconds)) {
    return {Default::Kind::Now};
  }
  return {Default::Kind::Expression, std::string(sql)};
}

std::string canonical_json(const std::string& text) {
  constexpr int kDeepest = 256;  // writing it out recurses
  bool is_too_deep = false;
  const auto measure = [&](int depth, nlohmann::json::parse_event_t, nlohmann::json&) {
    is_too_deep = is_too_deep || depth > kDeepest;
    return !is_too_deep;
  };
  const auto value = nlohmann::json::parse(text, measure, false);
  return value.is_discarded() || is_too_deep ? text : value.dump();
}

std::string default_sql(const Column& column) {
  const auto& [kind, text] = column.default_value;
  switch (kind) {
    case Default::Kind::None: return "NULL";
    case Default::Kind::Now: return std::string(column.type.is_number() ? kMilliseconds : "now()");
    case Default::Kind::Uuid:
    case Default::Kind::Expression: return column.has_sql_default ? "(" + text + ")" : text;
    case Default::Kind::Literal: break;
  }
  if (column.type.kind == Boolean) return text == "1" ? "true" : "false";
  return column.type.is_number() && canonical_number(text) ? text : text_sql(text);
}

std::string comment_sql(std::string_view object, std::string_view comment) {
  return format("COMMENT ON {} IS {}", object, comment.empty() ? "NULL" : text_sql(comment));
}

std::string collated_type_sql(const LiveColumn& column) {
  return type_sql(column.type) + (column.collation.empty() ? "" : " COLLATE " + column.collation);
}

std::string column_sql(const LiveColumn& column) {
  const std::string name = double_quote(column.name);
  if (column.generates_ids && column.ids == IdStyle::Serial) {
    const std::int64_t bytes = column.type.size;
    return format("{} {}serial", name, bytes == 2 ? "small" : bytes == 4 ? "" : "big");
  }
  std::string sql = format("{} {}", name, type_sql(column.type));
  if (!column.collation.empty()) sql += " COLLATE " + column.collation;
  if (!column.nullable) sql += " NOT NULL";
  if (!column.formula.empty()) {
    return format("{} GENERATED ALWAYS AS ({}) {}", sql, column.formula,
                  column.is_virtual ? "VIRTUAL" : "STORED");
  }
  if (column.generates_ids) {
    return format("{} GENERATED {} AS IDENTITY", sql,
                  column.ids == IdStyle::Always ? "ALWAYS" : "BY DEFAULT");
  }
  return column.default_value.is_none() ? sql : format("{} DEFAULT {}", sql, default_sql(column));
}

std::string condition_sql(const Expression& condition, const ColumnSql& column) {
  return render(condition, condition_style(), column);
}

std::string misfit_sql(const std::string& value, const ColumnType& to) {
  if (to.is_string()) return format("char_length({}) > {}", value, to.size);
  if (to.kind == Enum) {
    return format("({}::text COLLATE \"C\") NOT IN ({})", value, list_sql(to.values, text_sql));
  }
  if (to.kind == Integer || to.kind == Decimal) return number_misfit_sql(value, to);
  return format("{0} <> CAST({0} AS {1})", value, type_sql(to));
}

std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                     const ColumnType& to, bool has_is_json) {
  if (from.kind == Binary) return std::nullopt;
  const std::string utc = from.kind == Instant ? format("({} AT TIME ZONE 'UTC')", value) : value;
  const bool is_time = from.kind == Instant || from.kind == DateTime || from.spelling == "date";
  // JSON writes a time in the same way under every DateStyle.
  const std::string text = is_time ? format("replace(to_json({}) #>> '{{}}', 'T', ' ')", utc)
                           : from.kind == Boolean && to.is_number() ? value + "::int::text"
                                                                    : value + "::text";
  if (to.is_string()) {
    const std::string padded = to.kind == Char ? format(" OR {} LIKE '% '", text) : "";
    return Conversion{text, misfit_sql(text, to) + padded};
  }
  if (to.kind == Integer || to.kind == Decimal) {
    const std::string number = format("({})::numeric", text);
    return Conversion{number, unfit_number_sql(text, number, to, condition_style()),
                      from.is_string() ? respelled_number_sql(text, to, condition_style()) : ""};
  }
  if (to.kind == Boolean && from.kind == Integer) {
    return Conversion{format("({} = 1)", value), value + " NOT IN (0, 1)"};
  }
  if (to.kind == DateTime && is_time) {
    const std::string time = utc + "::timestamp";
    return Conversion{time, to.size < kSecondDigits ? misfit_sql(time, to) : "FALSE"};
  }
  if (!from.is_string()) return std::nullopt;
  if (to.kind == Boolean) {
    return Conversion{text + "::boolean",
                      format("({} COLLATE \"C\") NOT IN ('true', 'false', '1', '0')", text)};
  }
  if (to.spelling == "date") {
    return Conversion{text + "::date",
                      unfit_time_sql(format("({} || ' 00:00:00')", text), condition_style())};
  }
  if (to.kind == Enum) {
    return Conversion{format("{}::{}", text, type_sql(to)), misfit_sql(value, to)};
  }
  if (to.spelling == "uuid") {
    const std::string exact = format("({} COLLATE \"C\")", text);
    return Conversion{text + "::uuid", exact + " !~* '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'",
                      exact + " ~ '[A-F]'"};
  }
  if (to.kind == DateTime) {
    return Conversion{text + "::timestamp", unfit_time_sql(text, condition_style())};
  }
  if (to.kind != Json || !has_is_json) return std::nullopt;
  // jsonb refuses some JSON, such as an escaped NUL.
  return Conversion{
      text + "::jsonb", text + " IS NOT JSON WITH UNIQUE KEYS",
      format("CASE WHEN pg_input_is_valid({0}, 'jsonb') THEN {0}::jsonb::text <> {0} COLLATE \"C\" "
             "ELSE TRUE END",
             text)};
}

// A value past the sequence's end is none that it could give.
std::string lagging_sql(const LiveColumn& column) {
  return format(
      "MAX({0}) >= (SELECT last_value::numeric + is_called::int FROM {1}) AND MAX({0}) <= (SELECT "
      "seqmax FROM pg_sequence WHERE seqrelid = {2}::regclass)",
      double_quote(column.name), column.sequence, text_sql(column.sequence));
}

Strings sequence_widening(const LiveColumn& column) {
  const std::string& sequence = column.serial_sequence;
  if (sequence.empty() || column.type.kind != Integer) return {};
  return {"DO " +
          text_sql(format("BEGIN IF (SELECT typlen < {} AND NOT seqcycle FROM pg_sequence "
                          "JOIN pg_type ON pg_type.oid = seqtypid WHERE seqrelid = "
                          "{}::regclass) THEN ALTER SEQUENCE {} AS {}; END IF; END",
                          column.type.size, text_sql(sequence), sequence, type_sql(column.type)))};
}

// Any ALTER does it. This one resets what no function sets.
Strings recompilations(const LiveTable& table, const std::string& column) {
  Strings statements;
  for (const Routine& routine : table.routines) {
    if (!routine.is_alterable || !contains(routine.columns, column)) continue;
    statements.push_back(format("ALTER ROUTINE {} RESET debug_pretty_print", routine.signature));
  }
  return statements;
}

bool rewrites(const ColumnType& from, const ColumnType& to) {
  if (compare_types(from, to) != TypeStep::Wider) return true;
  if (from.kind == Decimal) return from.scale != to.scale;
  return from.kind != Varchar && from.kind != DateTime && from.kind != Instant && from.kind != Time;
}

}  // namespace ts::postgres
