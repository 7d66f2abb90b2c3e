#include "dialects/mysql/ddl/checks.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"
#include "schema/names.hpp"
#include "schema/number.hpp"
#include "schema/sql/lexer.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

std::string query_sql(const Strings& tables, Flavor flavor) {
  if (flavor == Flavor::Mariadb) {
    return catalog_query("CONSTRAINT_NAME, LEVEL, CHECK_CLAUSE", "CHECK_CONSTRAINTS",
                         "CONSTRAINT_SCHEMA", tables);
  }
  return catalog_query("CONSTRAINT_NAME, ENFORCED", "TABLE_CONSTRAINTS", "TABLE_SCHEMA", tables) +
         " AND CONSTRAINT_TYPE = 'CHECK'";
}

// To MariaDB, JSON is text with a check. A column's own check goes unless MODIFY repeats it.
void read_check(const Rows::Row& row, Flavor flavor, LiveTable& table) {
  if (flavor == Flavor::Mysql || row.view(2) != "Column") {
    const bool enforced = flavor == Flavor::Mariadb || row.flag(2);
    table.checks.push_back({.name = row.text(1), .valid = enforced, .enforced = enforced});
    return;
  }
  // The check keeps the name that its column was created with.
  LiveColumn* column = table.column(row.view(1));
  if (!column || !mentions(row.view(3), column->name)) {
    column = find_first(table.columns,
                        [&](const LiveColumn& c) { return contains(row.view(3), quote(c.name)); });
  }
  if (!column) return;
  if (row.view(3) == format("json_valid({})", quote(column->name)) &&
      column->type.size == kLongText) {
    column->type = {TypeKind::Json};
  } else {
    column->checks.push_back(row.text(3));
  }
}

// A query only warns where it compares a number or a time with a string that is none. An ALTER
// fails.
std::optional<Obstacle> misfit_literal(const std::string& sql, const LiveTable& table) {
  const LiveColumn* column = nullptr;  // of the comparison so far
  bool is_list = false;
  for (const SqlToken& token : sql_tokens(sql, "mysql")) {
    if (token.kind != SqlToken::Kind::String) {
      is_list = token.is("IN") || (is_list && token.is_any({"(", ","}));
      if (is_list || token.is_any({"=", "<", ">", "!", "NOT"})) continue;
      column = find_in_any_case(table.columns, token.name());
      continue;
    }
    const std::string_view text = token.text.substr(1, token.text.size() - 2);
    const TypeKind kind = column ? column->type.kind : TypeKind::Other;
    if (kind == TypeKind::DateTime
            ? text.empty()
            : column && column->type.is_number() && !canonical_number(text)) {
      return format("it compares {}, which is {}, with {}", column->name, describe(column->type),
                    token.text);
    }
  }
  return std::nullopt;
}

}  // namespace

std::string check_sql(const std::string& name, const Check& check) {
  return format("CONSTRAINT {} CHECK ({})", quote(name), condition_sql(check.condition, quote));
}

std::optional<Obstacle> check_obstacle(const Check& check, const LiveTable& table, Flavor flavor) {
  if (auto why = misfit_literal(check.sql(), table)) return why;
  const std::string& collation = table.storage.collation;
  if (flavor == Flavor::Mysql || collation.empty() || collation.starts_with("utf8") ||
      is_ascii(condition_sql(check.condition, [](const std::string&) { return ""; }))) {
    return std::nullopt;
  }
  return "MariaDB keeps its text in the table's character set; make that utf8mb4 first";
}

ObjectQuery checks_query(const Strings& tables, Flavor flavor) {
  return {query_sql(tables, flavor),
          [flavor](const Rows::Row& row, LiveTable& table) { read_check(row, flavor, table); }};
}

Strings alter_clauses(const AddCheck& change, Flavor flavor) {
  Strings clauses;
  if (change.replaces) clauses.push_back(drop_check_sql(change.replaces->name, flavor));
  clauses.push_back("ADD " + check_sql(change.check.name, change.check));
  return clauses;
}

std::string add_check_sql(const Check& check, const std::string& name, const LiveTable& table) {
  const ObjectDdl* part = table.part(ObjectDdl::Kind::Check, check.name);
  return part ? format("ADD CONSTRAINT {}{}", quote(name), part->text.sql(quote))
              : "ADD " + check_sql(name, check);
}

Strings unparking_clauses(const LiveTable& table) {
  Strings clauses;
  for (const Check& check : table.checks) {
    if (!is_parked(check.name)) continue;
    append(clauses, {drop_check_sql(check.name, Flavor::Mysql),
                     add_check_sql(check, unparked_name(check.name), table)});
  }
  return clauses;
}

std::string drop_check_sql(const std::string& name, Flavor flavor) {
  return format("DROP {} {}", flavor == Flavor::Mysql ? "CHECK" : "CONSTRAINT", quote(name));
}

}  // namespace ts::mysql
