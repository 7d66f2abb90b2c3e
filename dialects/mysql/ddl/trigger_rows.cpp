#include "dialects/mysql/ddl/trigger_rows.hpp"

#include <fmt/core.h>

#include <map>

#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

std::string name_of_type(const ColumnType& type) {
  return to_lower(type.spelling.substr(0, type.spelling.find_first_of("( ")));
}

// Equal JSON can be spelt in several ways.
std::string is_same_sql(const std::string& a, const std::string& b, const ColumnType& type) {
  const ColumnType compared = type.kind == TypeKind::Json ? ColumnType() : type;
  return equality_sql(a, compared, b, compared);
}

}  // namespace

std::string differs_sql(const std::string& a, const std::string& b, const ColumnType& type) {
  return format("NOT ({})", is_same_sql(a, b, type));
}

std::string changes_sql(const LiveTable& table, const Strings& columns) {
  return join(columns, " OR ", [&](const std::string& name) {
    return differs_sql("NEW." + quote(name), "OLD." + quote(name), table.column(name)->type);
  });
}

// The read locks nothing new, but sees past the writer's snapshot. The alias is as `references_of`
// needs it.
std::string is_unwritten_sql(const LiveTable& table, const std::vector<Column>& columns) {
  const std::string row = quote(table.name + "~1");
  Strings tests;
  for (const std::string& name : table.primary_key()->columns()) {
    tests.push_back(format("{0}.{1} = OLD.{1}", row, quote(name)));
  }
  for (const Column& column : columns) {
    const std::string name = quote(column.name);
    tests.push_back(is_same_sql(row + "." + name, "OLD." + name, column.type));
  }
  return format("EXISTS (SELECT 1 FROM {} AS {} WHERE {} LOCK IN SHARE MODE)", quote(table.name),
                row, join(tests, " AND "));
}

std::string zero_sql(const ColumnType& type) {
  const std::string name = name_of_type(type);
  if (type.kind == TypeKind::DateTime || name == "timestamp" || name == "date") {
    return "'0000-00-00'";
  }
  return type.is_number() || name == "year" ? "0" : text_sql(blank_of(type).text);
}

std::string is_null_sql(const std::string& value) { return format("({} <=> NULL)", value); }

bool has_blank(const ColumnType& type) {
  const auto is = [&](const std::string& word) { return contains(name_of_type(type), word); };
  return !has_any(Strings{"geom", "point", "linestring", "polygon", "vector"}, is);
}

Default blank_of(const ColumnType& type) {
  static const std::map<std::string, std::string> blanks = {
      {"date", "2000-01-01"}, {"time", "00:00:00"}, {"year", "2000"}};
  const std::string name = name_of_type(type);
  if (const auto found = blanks.find(name); found != blanks.end()) {
    return Default::literal(found->second);
  }
  if (name == "enum") {
    std::size_t start = name.size() + 1;
    return Default::literal(read_quoted(type.spelling, start, true).value_or(""));
  }
  if (type.kind == TypeKind::DateTime || is_timestamp(type)) {
    return Default::literal("2000-01-01 00:00:00");
  }
  return Default::literal(type.is_number() ? "0" : type.kind == TypeKind::Json ? "null" : "");
}

}  // namespace ts::mysql
