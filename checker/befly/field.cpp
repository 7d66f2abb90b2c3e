#include "checker/befly/field.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "checker/befly/columns.hpp"
#include "checker/befly/input_rules.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::befly {
namespace {

using Type = Json::Type;

constexpr int kLongestString = 65'535;
constexpr int kMostDigits = 65;
constexpr int kMostDecimals = 30;

struct RetiredProperty {
  std::string_view name;
  std::string_view advice;
};

constexpr std::array<RetiredProperty, 3> kRetired{{
    {"comment", "`name` is the column's comment, and `detail` holds notes"},
    {"required", "a field is NOT NULL unless it is `nullable`"},
    {"regex", "use `regexp`"},
}};

const Strings& properties() {
  static const Strings names = split(
      "name type detail min max default index unique nullable unsigned regexp input precision "
      "scale",
      ' ');
  return names;
}

class FieldReader {
 public:
  FieldReader(const Json& json, Field& field, Findings& findings)
      : json_(json), field_(field), type_(field.column.type), findings_(findings) {}

  void read() {
    check_properties();
    read_label();
    read_flags();
    read_input_rules();
    const FieldType* declared = read_type();
    if (!declared) {
      get("min", Type::Number);
      get("max", Type::Number);
      return;
    }
    type_ = declared->type;
    is_array_ = is_array_ || declared->is_array;
    read_sign();
    read_digits();
    if (type_.kind == TypeKind::Text || type_.kind == TypeKind::Json) {
      forbid({"min", "max", "default", "index", "unique"}, declared->name);
    } else {
      read_bounds();
      if (type_.kind == TypeKind::DateTime) forbid({"default"}, declared->name);
    }
    read_default();
  }

 private:
  // The property if it is there, is not null and has the right type.
  const Json* get(std::string_view name, Type type) const {
    return find_typed(json_, name, type, findings_);
  }

  const Json* require(std::string_view name, std::string_view meaning) const {
    if (!json_.find(name)) {
      findings_.error(json_.key_origin, "missing_property",
                      fmt::format("{} needs `{}`, {}", shown(json_.key), name, meaning));
    }
    return get(name, Type::String);
  }

  bool flag(std::string_view name) const { return find_true(json_, name, findings_) != nullptr; }

  std::optional<int> whole_number(const Json& value, int low, int high, std::string code) const {
    const auto number = parse_integer(value.text);
    if (number && *number >= low && *number <= high) return static_cast<int>(*number);
    findings_.error(value.origin, std::move(code),
                    fmt::format("`{}` must be a whole number from {} to {}", value.key, low, high));
    return std::nullopt;
  }

  void check_properties() const {
    for (const Json& property : json_.items) {
      const std::string& key = property.key;
      if (contains(properties(), key)) continue;
      if (const RetiredProperty* retired = find_named(kRetired, key)) {
        findings_.warning(property.key_origin, "retired_property",
                          fmt::format("`{}` has no effect: {}", key, retired->advice));
      } else if (contains(change_keys(), key) || key == "references" || key == "onDelete") {
        findings_.error(property.key_origin, "unknown_property",
                        fmt::format("Befly does not know `{}`; move it to a file of the same name "
                                    "in extras/, under `fields`",
                                    key));
      } else {
        report_unknown_key(property, properties(), findings_);
      }
    }
    get("detail", Type::String);
  }

  void read_label() {
    const Json* label = require("name", "its label");
    if (!label) return;
    check_label(*label, findings_);
    field_.column.comment = label->text;
    // The label is required, so this is how a file describes a column that has no comment.
    field_.column.accepts.no_comment = label->text == json_.key;
  }

  void read_flags() {
    field_.column.nullable = flag("nullable");
    field_.index = flag("index");
    field_.unique = flag("unique");
    if (field_.index && field_.unique) {
      findings_.warning(json_.find("index")->key_origin, "index_and_unique",
                        "only the unique index is made; remove `index`");
    }
  }

  void read_input_rules() {
    if (const Json* regexp = get("regexp", Type::String)) check_regexp(*regexp, findings_);
    if (const Json* input = get("input", Type::String)) {
      check_input(*input, findings_);
      is_array_ = is_array_input(input->text);
    }
  }

  const FieldType* read_type() const {
    const Json* name = require("type", "such as `string` or `number`");
    if (!name) return nullptr;
    if (const FieldType* type = find_named(field_types(), name->text)) return type;
    const Strings names = item_names(field_types());
    const std::string hint = did_you_mean(name->text, names, "; use one of " + join(names, ", "));
    findings_.error(name->origin, "unknown_type",
                    fmt::format("unknown type {}{}", shown(name->text), hint));
    return nullptr;
  }

  void read_sign() {
    const Json* is_unsigned = get("unsigned", Type::Boolean);
    if (!is_unsigned) return;
    if (!is_unsigned->is_true()) {
      type_.sign = Sign::Signed;
    } else if (!type_.is_number()) {
      findings_.warning(is_unsigned->key_origin, "unsigned_not_number",
                        "`unsigned` has no effect on a field that is no number; remove it");
    } else if (type_.sign == Sign::Signed) {
      type_.sign = Sign::Unsigned;
    }
  }

  void read_digits() {
    const Json* precision = get("precision", Type::Number);
    const Json* scale = get("scale", Type::Number);
    if (type_.kind != TypeKind::Decimal) {
      if (const Json* stray = precision ? precision : scale) {
        findings_.warning(
            stray->key_origin, "digits_not_decimal",
            fmt::format("`{}` has no effect unless the type is `decimal`", stray->key));
      }
      return;
    }
    if (precision) {
      type_.size = whole_number(*precision, 1, kMostDigits, "out_of_range").value_or(kMostDigits);
    }
    const int most = std::min(kMostDecimals, static_cast<int>(type_.size));
    if (scale) type_.scale = whole_number(*scale, 0, most, "out_of_range").value_or(most);
  }

  void forbid(std::initializer_list<std::string_view> names, std::string_view type) {
    for (const std::string_view name : names) {
      const Json* value = json_.find(name);
      if (!value || (value->is(Type::Boolean) && !value->is_true())) continue;
      findings_.error(value->key_origin, "not_for_type",
                      fmt::format("a `{}` field cannot have `{}`; remove it{}", type, name,
                                  type_.is_string() ? ", or use the type `string`" : ""));
    }
    takes_default_ = false;
  }

  void read_bounds() {
    const Json* min = get("min", Type::Number);
    const Json* max = get("max", Type::Number);
    if (max && type_.is_string()) {
      type_.size = whole_number(*max, 1, kLongestString, "out_of_range").value_or(kLongestString);
    }
    if (!min || (!max && !type_.is_string())) return;
    const std::string limit = max ? max->text : std::to_string(type_.size);
    if (compare_numbers(min->text, limit) > 0) {
      findings_.error(min->origin, "min_above_max",
                      fmt::format("`min` is {}, above the `max` of {}", min->text, limit));
    }
  }

  void read_default() {
    DeclaredColumn& column = field_.column;
    column.default_value = implied_default(type_, is_array_);
    const Json* given = takes_default_ ? json_.find("default") : nullptr;
    field_.gives_default = given != nullptr;
    const bool says_null = has_any(json_.items, [](const Json& p) { return p.key == "default"; });
    column.accepts.no_default = !given && (type_.kind == TypeKind::Text || says_null);
    column.accepts.manual_default = column.default_value.is_none() && !takes_default_;
    if (given && is_array_ && type_.is_string() && given->is(Type::Array)) {
      column.default_value.text = to_text(*given);
    } else if (given &&
               expect(*given, type_.is_number() ? Type::Number : Type::String, findings_)) {
      column.default_value.text = given->text;
    }
    if (!can_store(type_, column.default_value.text)) {
      findings_.error(given ? given->origin : json_.key_origin, "invalid_default",
                      fmt::format("the default {} {}", shown(column.default_value.text), misfit()));
    }
  }

  std::string misfit() const {
    if (type_.is_string()) return fmt::format("is longer than the `max` of {}", type_.size);
    const Range range = range_of(type_);
    const bool negative = type_.is_unsigned() && field_.column.default_value.text.starts_with('-');
    return fmt::format("is out of range: the field holds {} from {} to {}{}",
                       type_.scale == 0 ? "whole numbers" : "numbers", range.low, range.high,
                       negative ? "; set `\"unsigned\": false`" : "");
  }

  const Json& json_;
  Field& field_;
  ColumnType& type_;
  Findings& findings_;
  bool is_array_ = false;
  bool takes_default_ = true;
};

}  // namespace

void drop_shared_default(DeclaredColumn& column) {
  if (column.default_value.is_none()) return;
  column.accepts.no_default = true;
  column.accepts.earlier = std::make_shared<const EarlierColumn>(
      EarlierColumn{column.type, std::exchange(column.default_value, {})});
}

std::string other_spelling(std::string_view name, Naming naming) {
  std::string other = snake_case(name, naming == Naming::Legacy ? Naming::Current : Naming::Legacy);
  return other == snake_case(name, naming) ? "" : other;
}

Field read_field(const Json& json, Naming naming, Findings& findings) {
  Field field{.column = {{.name = snake_case(json.key, naming)}, json.key_origin}};
  field.column.other_names.spelling = other_spelling(json.key, naming);
  check_written_name(json.key, field.column.name, json.key_origin, findings);
  if (json.is(Type::String) && contains(json.text, "|")) {
    findings.error(json.origin, "old_format",
                   "this is Befly's old \"label|type|min|max\" format; write an object such as "
                   "{\"name\": \"Title\", \"type\": \"string\", \"max\": 100}");
  } else if (expect(json, Type::Object, findings)) {
    FieldReader(json, field, findings).read();
  }
  return field;
}

}  // namespace ts::befly
