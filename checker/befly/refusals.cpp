#include "checker/befly/refusals.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/ascii.hpp"
#include "checker/befly/input_rules.hpp"
#include "checker/befly/types.hpp"
#include "checker/strict_text.hpp"
#include "schema/lists.hpp"

namespace ts::befly {
namespace {

constexpr int kLongestVarchar = 16'383;

bool is_guide_type(std::string_view name) {
  return name == "string" || name == "number" || name.starts_with("array_");
}

// Befly keeps only the letters and digits of a key, and its SQL takes no digit first.
bool survives_befly(std::string_view name) {
  const auto is_plain = [](char c) { return ascii::is_lower(c) || ascii::is_digit(c) || c == '_'; };
  return std::ranges::all_of(name, is_plain) && !name.empty() && ascii::is_lower(name.front()) &&
         !name.ends_with('_') && !contains(name, "__");
}

class RefusalFinder {
 public:
  RefusalFinder(const Json& field, const DeclaredColumn& column, const Profile& profile,
                Findings& findings)
      : field_(field), column_(column), profile_(profile), findings_(findings) {}

  void check(const Json& type) const {
    check_key();
    for (const Json& property : field_.items) check_property(property);
    check_type(type);
    if (is_sized()) check_length();
    if (column_.type.kind == TypeKind::Decimal && profile_.has_sql_types() &&
        (!field_.find("precision") || !field_.find("scale"))) {
      refuse(type.origin, "a `decimal` without its digits",
             fmt::format(R"(give it `"precision": {}, "scale": {}`)", column_.type.size,
                         column_.type.scale));
    }
    const Json* input = field_.find("input");
    if (input && profile_.has_sql_types()) check_input_kind(*input, type);
  }

 private:
  void refuse(Origin origin, std::string_view what, std::string_view fix) const {
    findings_.warning(origin, "befly_refuses",
                      fmt::format("Befly {} refuses {}; {}", profile_.version(), what, fix));
  }

  bool is_sized() const { return column_.type.is_string() && column_.type.kind != TypeKind::Text; }

  void check_key() const {
    const std::string name = snake_case(field_.key, profile_.naming());
    if (survives_befly(name) && name == column_.name) return;
    findings_.warning(
        field_.key_origin, "befly_name",
        fmt::format("Befly {} would not call this column {}; {}", profile_.version(),
                    shown(column_.name),
                    survives_befly(name) ? "leave out --naming"
                                         : "write the key in lowerCamelCase, in ASCII"));
  }

  void check_property(const Json& property) const {
    const std::string& key = property.key;
    const Origin origin = property.key_origin;
    const bool is_new = key == "input" || key == "precision" || key == "scale";
    const bool is_retired = key == "comment" || key == "required" || key == "regex";
    const bool is_flag =
        key == "index" || key == "unique" || key == "nullable" || key == "unsigned";
    const bool is_bound = (key == "min" || key == "max") && !property.is(Json::Type::Null);
    if (profile_.has_sql_types() ? key == "regexp" : is_new) {
      if (!profile_.refuses_unknown_properties()) return;
      const bool has_counterpart = (key == "regexp" || key == "input") &&
                                   column_.type.is_string() && !property.text.empty() &&
                                   !contains(input_kinds(), property.text);
      refuse(origin, shown(key),
             has_counterpart ? fmt::format("call it `{}`", key == "input" ? "regexp" : "input")
                             : "remove it");
    } else if (is_retired && profile_.refuses_unknown_properties()) {
      refuse(origin, shown(key), "remove it");
    } else if (property.is(Json::Type::Null) && (is_flag || key == "detail" || key == "input")) {
      refuse(origin, fmt::format("null for `{}`", key), "remove it");
    } else if (key == "unsigned" && !column_.type.is_number() && profile_.refuses_stray_sign()) {
      refuse(origin, "`unsigned` on a field that is no number", "remove it");
    } else if (is_bound && column_.type.kind == TypeKind::DateTime) {
      refuse(origin, fmt::format("`{}` on a `datetime`", key), "remove it");
    } else if (key == "default" && property.is(Json::Type::Array) && profile_.has_sql_types()) {
      refuse(origin, "a list for `default`", "write the list as a JSON string");
    }
  }

  void check_type(const Json& type) const {
    const std::string& name = type.text;
    const bool is_known = profile_.has_sql_types()
                              ? !is_guide_type(name)
                              : name == "text" || (name == "datetime" && profile_.has_datetime()) ||
                                    (is_guide_type(name) && (profile_.has_number_arrays() ||
                                                             !name.starts_with("array_number")));
    if (is_known) return;
    refuse(type.origin, "the type " + shown(name),
           profile_.has_sql_types() ? "write " + sql_type_for(name) : guide_type_for(name));
  }

  // The properties that give the same column.
  std::string sql_type_for(const std::string& name) const {
    if (name == "number") {
      return column_.type.is_unsigned() ? R"(`"type": "bigint", "unsigned": true`)"
                                        : R"(`"type": "bigint"`)";
    }
    const std::string_view input = contains(name, "number") ? "array_number" : "array";
    return fmt::format(R"(`"type": "{}"{}`)", is_sized() ? "varchar" : "mediumtext",
                       name == "string" ? "" : fmt::format(R"(, "input": "{}")", input));
  }

  std::string guide_type_for(const std::string& name) const {
    if (name.starts_with("array_number")) return "use " + shown(replace_all(name, "_number", ""));
    if (column_.type.kind == TypeKind::Integer) return "use `number`";
    if (column_.type.is_string()) return is_sized() ? "use `string`" : "use `text`";
    return "upgrade it, or move the field to a shared file that the table's extras include";
  }

  void check_length() const {
    const Json* max = field_.find("max");
    const std::int64_t length = column_.type.size;
    if (!max && profile_.needs_max()) {
      refuse(field_.key_origin, "a string without `max`",
             fmt::format(R"(give it `"max": {}`)", length));
    }
    if (!max || !profile_.limits_lengths()) return;
    const bool is_unique = says(field_, "unique");
    const int limit = is_unique ? kLongestUnique : kLongestIndexed;
    if (length > kLongestVarchar) {
      refuse(max->origin, fmt::format("a `max` above {}", kLongestVarchar), "use a text type");
    } else if ((is_unique || says(field_, "index")) && length > limit) {
      refuse(max->origin,
             fmt::format("`{}` with a `max` above {}", is_unique ? "unique" : "index", limit),
             "declare the index in the table's extras instead");
    }
  }

  void check_input_kind(const Json& input, const Json& type) const {
    const std::string& kind = input.text;
    const TypeKind stored = column_.type.kind;
    bool fits = column_.type.is_string();
    if (kind == "integer") fits = stored == TypeKind::Integer;
    if (kind == "number") fits = column_.type.is_number();
    if (kind == "string" || kind == "char" || kind.empty()) fits = true;
    if (kind.starts_with("json") && contains(input_kinds(), kind)) {
      fits = stored == TypeKind::Json || stored == TypeKind::Text;
    }
    if (!fits) {
      refuse(input.origin, "this `input` on the type " + shown(type.text), "remove it");
    } else if (kind == "char" && is_sized() && column_.type.size > 1) {
      refuse(input.origin, "the input `char` with a `max` above 1", "use `string`");
    } else if (!kind.empty() && !contains(input_kinds(), kind) && !kind.starts_with('@') &&
               kind.find_first_of(R"(\^$.*+?()[]{}|)") == std::string::npos) {
      refuse(input.origin, "an `input` that looks like no pattern", "put `^` and `$` around it");
    }
  }

  const Json& field_;
  const DeclaredColumn& column_;
  const Profile& profile_;
  Findings& findings_;
};

}  // namespace

void report_refusals(const Json& field, const DeclaredColumn& column, const Profile& profile,
                     Findings& findings) {
  const Json* type = field.find("type");
  if (!type || !find_named(field_types(), type->text)) return;  // an error already
  RefusalFinder(field, column, profile, findings).check(*type);
}

std::optional<Origin> find_lenient_json(Origin file, const Findings& findings) {
  const std::string& text = findings.text_of(file);
  const auto first = std::ranges::mismatch(text, make_strict(text).text).in1;
  if (first == text.end()) return std::nullopt;
  return Origin{file.file, static_cast<std::uint32_t>(first - text.begin())};
}

}  // namespace ts::befly
