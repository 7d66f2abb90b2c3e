#include "schema/table/column.hpp"

#include <utility>

#include "schema/sql/fragment.hpp"
#include "schema/table/type_names.hpp"

namespace ts {

LiveColumn as_created(DeclaredColumn column) {
  LiveColumn live{std::move(static_cast<Column&>(column))};
  live.is_guess = live.computed || live.has_native_type || live.has_sql_default ||
                  !live.type_name.empty() || live.ids == IdStyle::Always ||
                  (column.spec && !live.default_value.is_none() &&
                   (live.default_value.kind == Default::Kind::Expression || !live.type.is_basic()));
  return live;
}

bool same_default(const Default& a, const Default& b) {
  if (a == b) return true;
  // The cast of a time decides whose time zone it is in.
  if (a.text.ends_with(" time zone") || b.text.ends_with(" time zone")) return false;
  const auto sql = [](const Default& value) {
    return value.kind == Default::Kind::Literal ? enclose(value.text, '\'') : value.text;
  };
  return (a.kind == Default::Kind::Expression || b.kind == Default::Kind::Expression) &&
         outline_of_sql(sql(a)) == outline_of_sql(sql(b));
}

std::string current_timestamp_sql(const ColumnType& type) {
  if (!type.is_basic()) return std::string("CURRENT_TIMESTAMP").append(sizes_in(type.spelling));
  return type.size == 0 ? "CURRENT_TIMESTAMP"
                        : "CURRENT_TIMESTAMP(" + std::to_string(type.size) + ")";
}

std::string describe(const Default& value) {
  switch (value.kind) {
    case Default::Kind::None: return "none";
    case Default::Kind::Literal: return enclose(value.text, '\'');
    case Default::Kind::Now: return "now";
    case Default::Kind::Uuid: return "a UUID";
    case Default::Kind::Expression: break;
  }
  return value.text;
}

std::string attributes_sql(const LiveColumn& column) {
  Strings clauses;
  if (!column.on_update.empty()) clauses.push_back("ON UPDATE " + column.on_update);
  if (column.invisible) clauses.emplace_back("INVISIBLE");
  for (const std::string& check : column.checks) clauses.push_back("CHECK (" + check + ")");
  if (column.ids == IdStyle::Always) clauses.emplace_back("GENERATED ALWAYS");
  if (!column.serial_sequence.empty()) clauses.push_back(column.serial_sequence);
  return join(clauses, " ");
}

}  // namespace ts
