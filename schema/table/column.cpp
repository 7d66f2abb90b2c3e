#include "schema/table/column.hpp"

#include <utility>

#include "schema/sql/fragment.hpp"
#include "schema/table/type_names.hpp"

namespace ts {

const ColumnForm& Column::form() const {
  static const ColumnForm none;
  return known_form ? *known_form : none;
}

LiveColumn as_created(DeclaredColumn column) {
  LiveColumn live{std::move(static_cast<Column&>(column))};
  if (!live.known_form) return live;
  const ColumnForm& form = live.form();
  live.computed = !form.generation.empty();
  live.collation = form.collation;
  if (form.updates_to_now) live.attributes.on_update = current_timestamp_sql(live.type);
  live.attributes.generated_always = form.ids == IdStyle::Always;
  live.is_guess = live.computed || form.has_native_type || form.has_sql_default ||
                  !form.type_name.empty() || form.ids == IdStyle::Always ||
                  (!live.default_value.is_none() &&
                   (live.default_value.kind == Default::Kind::Expression || !live.type.is_basic()));
  return live;
}

bool same_default(const Default& a, const Default& b) {
  if (a == b) return true;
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

std::string sql_of(const ColumnAttributes& attributes) {
  Strings clauses;
  if (!attributes.on_update.empty()) clauses.push_back("ON UPDATE " + attributes.on_update);
  if (attributes.invisible) clauses.emplace_back("INVISIBLE");
  for (const std::string& check : attributes.checks) clauses.push_back("CHECK (" + check + ")");
  if (attributes.generated_always) clauses.emplace_back("GENERATED ALWAYS");
  if (!attributes.serial_sequence.empty()) clauses.push_back(attributes.serial_sequence);
  return join(clauses, " ");
}

}  // namespace ts
