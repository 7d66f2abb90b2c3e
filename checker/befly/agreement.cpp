#include "checker/befly/agreement.hpp"

#include <fmt/core.h>

#include <charconv>

#include "checker/befly/input_rules.hpp"
#include "checker/befly/refusals.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::befly {
namespace {

bool survives_javascript(const std::string& number) {
  double value = 0;
  std::from_chars(number.data(), number.data() + number.size(), value);
  return canonical_number(fmt::format("{}", value)) == number;
}

class Agreement {
 public:
  Agreement(DeclaredTable& table, const Profile& profile, Findings& findings)
      : table_(table), profile_(profile), findings_(findings) {
    for (const Index& index : system_table().indexes) {
      if (!index.primary) indexed_.push_back(index.first());
    }
  }

  void shape_field(const Json& field, DeclaredColumn& column) {
    if (says(field, "index") && !says(field, "unique")) indexed_.push_back(column.name);
    column.is_forced = profile_.forces_columns();
    if (column.spec && column.spec->field_type) keep_field_type(column);
    if (profile_.compares_comments()) column.accepts.no_comment = false;
    const std::string& type = member_of(field, "type").text;
    if (type == "number" && !field.find("unsigned")) shape_sign(column);
    const Json* input = field.find("input");
    const bool has_array_input = input && is_array_input(input->text);
    if (column.type.kind != TypeKind::Text) {
      shape_default(field, has_array_input || type.starts_with("array"), column);
    } else if (has_array_input && profile_.has_sql_types()) {
      report_repeat(input->origin, "it looks for the default `[]`, which MySQL gives to no text",
                    "use `varchar`, or a `json` input");
    }
  }

  void name_indexes() const {
    const auto add_plain = [&](const Strings& columns, Origin origin, bool may_be_unique) {
      const bool exists = has_any(table_.indexes, [&](const Index& index) {
        return index.columns() == columns && (may_be_unique || !index.unique);
      });
      if (!exists) table_.indexes.push_back({.parts = parts_on(columns), .origin = origin});
    };
    // The extras may have made one of Befly's indexes unique, and Befly would add its own again.
    for (const std::string& name : indexed_) add_plain({name}, table_.column(name)->origin, false);
    for (const ForeignKey& key : table_.foreign_keys) {
      if (!key.rules) add_plain(key.columns, key.origin, true);
    }
    for (Index& index : table_.indexes) {
      if (index.primary || index.special || index.parts.size() != 1) continue;
      const bool is_wanted = !index.unique && contains(indexed_, index.first());
      index.befly_name = is_wanted ? BeflyName::Required : BeflyName::Forbidden;
    }
  }

 private:
  const ForeignKey* key_on(const DeclaredColumn& column) const {
    return find_first(table_.foreign_keys,
                      [&](const ForeignKey& key) { return key.columns.front() == column.name; });
  }

  // Befly refuses a column of another type, so on MySQL an enum stays a string, with a check.
  void keep_field_type(DeclaredColumn& column) const {
    ColumnSpec spec = *column.spec;
    const ColumnType own = spec.field_type.value_or(ColumnType());
    if (column.type.kind == TypeKind::Enum && own.is_string()) {
      spec.mysql_type = own;
    } else if (describe(column.type) != describe(own) || !spec.formula.empty() ||
               !spec.native_type.empty()) {
      report_undone(column.origin, "expects the type of the table file, and no formula",
                    "move the field to the extras' `columns`");
    }
    column.spec = std::make_shared<const ColumnSpec>(std::move(spec));
  }

  // Both ends of a foreign key need one sign, and an id has none. So where Befly overlooks the
  // sign, a column that could be such an end stays unsigned.
  void shape_sign(DeclaredColumn& column) const {
    if (!profile_.has_signed_numbers() || profile_.has_sql_types()) return;
    if (!profile_.compares_signs()) {
      if (key_on(column) || table_.is_unique({column.name})) return;
      column.accepts.any_sign = true;
    }
    column.type.sign = Sign::Signed;
  }

  void shape_default(const Json& field, bool is_array, DeclaredColumn& column) const {
    column.accepts.no_default = false;
    column.accepts.earlier = nullptr;
    const Json* given = field.find("default");
    if (!given) {
      const bool had_none = column.default_value.is_none();
      column.default_value = implied_default(column.type, is_array);
      const ForeignKey* key = key_on(column);
      if (key && column.nullable && had_none && !column.default_value.is_none()) {
        report_dangling(*key, column);
      }
    } else if (given->is(Json::Type::String) && given->text == "null") {
      column.default_value = implied_default(column.type, is_array && !profile_.has_sql_types());
      report_undone(given->origin, "takes \"null\" for no default", "remove it");
    } else if (given->is(Json::Type::Array) && !profile_.has_sql_types()) {
      report_undone(given->origin, "joins a list's items with commas", "write it as a JSON string");
    } else if (given->is(Json::Type::Number) && !survives_javascript(given->text)) {
      report_undone(given->origin, "rounds this number", "give one of at most 15 digits");
    } else if (has_astral(given->text)) {
      report_repeat(given->origin, "MySQL's catalog shows `?` for an emoji", "remove the emoji");
    }
  }

  void report_dangling(const ForeignKey& key, const DeclaredColumn& column) const {
    findings_.warning(
        key.origin, "reference_default",
        fmt::format("Befly gives {} the default {} although it is nullable, so an INSERT that "
                    "leaves it out matches no row of {}, and fails; move the field to a shared "
                    "file that the extras include",
                    column.name, describe(column.default_value), key.target_table));
  }

  void report_undone(Origin origin, std::string_view what, std::string_view fix) const {
    findings_.warning(origin, "befly_undoes",
                      fmt::format("Befly {} {}; {}", profile_.version(), what, fix));
  }

  // It does no harm, so it must not fail a check where the file is a package's.
  void report_repeat(Origin origin, std::string_view why, std::string_view fix) const {
    const bool is_installed = findings_.file_of(origin).starts_with("node_modules/");
    findings_.add(
        {origin, is_installed ? Severity::Note : Severity::Warning, "befly_repeats",
         fmt::format("Befly {} restates this column at every boot, since {}; {}",
                     profile_.version(), why, is_installed ? "that changes nothing" : fix)});
  }

  DeclaredTable& table_;
  const Profile& profile_;
  Findings& findings_;
  Strings indexed_;  // the columns that Befly gives an idx_<column>
};

}  // namespace

void agree_with_befly(DeclaredTable& table, const Json& file, Naming naming, const Profile& profile,
                      Findings& findings) {
  Agreement agreement(table, profile, findings);
  if (const std::optional<Origin> at = find_lenient_json(file.origin, findings)) {
    findings.warning(*at, "befly_skips", std::string(kLenientJson));
  } else {
    for (const Json& field : file.items) {
      DeclaredColumn* column = table.column(snake_case(field.key, naming));
      if (!column || column->is_system()) continue;
      report_refusals(field, *column, profile, findings);
      agreement.shape_field(field, *column);
    }
  }
  agreement.name_indexes();
}

}  // namespace ts::befly
