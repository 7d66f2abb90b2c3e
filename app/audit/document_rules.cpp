// The rules of uniCloud and Mongoose that no check says: patterns, and all inside a JSON column.
#include <fmt/core.h>

#include <cmath>
#include <span>

#include "app/audit/rules.hpp"
#include "checker/unicloud/field.hpp"
#include "schema/number.hpp"

namespace ts::audit {
namespace {

using Stored = nlohmann::json;
using ValueTest = std::function<Verdict(const Stored&)>;

// The name of a member, or nothing for each item of an array.
using PathStep = std::optional<std::string>;
using Path = std::vector<PathStep>;

// A value that is missing or null breaks only `required`.
Verdict judge(const Stored& value, std::span<const PathStep> path, const ValueTest& test) {
  if (path.empty()) return value.is_null() ? Verdict::Kept : test(value);
  if (const PathStep& name = path.front()) {
    const auto member = value.find(*name);
    return member == value.end() ? Verdict::Kept : judge(*member, path.subspan(1), test);
  }
  if (!value.is_array()) return Verdict::Kept;
  for (const Stored& item : value) {
    if (const Verdict verdict = judge(item, path.subspan(1), test); verdict != Verdict::Kept) {
      return verdict;
    }
  }
  return Verdict::Kept;
}

// JSON has no dates, so one may have been stored in any way.
bool has_type(const Stored& value, const std::string& name) {
  if (name == "array") return value.is_array();
  if (name == "object" || name == "file") return value.is_object();
  switch (unicloud::kind_of_type(name).value_or(TypeKind::Other)) {
    case TypeKind::Boolean: return value.is_boolean();
    case TypeKind::Integer:
      return value.is_number() && std::trunc(value.get<double>()) == value.get<double>();
    case TypeKind::Float: return value.is_number();
    case TypeKind::Text:
    case TypeKind::Varchar: return value.is_string();
    default: return name != "null";
  }
}

Strings texts_in(const Json& value) {
  Strings texts;
  if (value.is(Json::Type::String)) texts.push_back(value.text);
  for (const Json& item : value.items) {
    if (item.is(Json::Type::String)) texts.push_back(item.text);
  }
  return texts;
}

// Real files write numbers in quotes.
std::optional<double> number_of(const Json* value) {
  const auto text =
      value && !value->is(Json::Type::Boolean) ? canonical_number(value->text) : std::nullopt;
  const Stored number = Stored::parse(text.value_or(""), nullptr, false);
  return number.is_number() ? std::optional(number.get<double>()) : std::nullopt;
}

// One declaration inside a JSON column, or that of the column itself.
class NestedField {
 public:
  NestedField(TableRules& table, const DeclaredColumn& column, const Json& field, Path path)
      : table_(table),
        column_(column),
        field_(field),
        path_(std::move(path)),
        is_array_(contains(texts_in(member_of(field, "bsonType")), "array") ||
                  text_of(field, "type") == "Array") {}

  void add_rules() const {
    add_type("bsonType", path_);
    add_type("arrayType", items());
    add_required();
    add_enum();
    add_limit("minimum", "exclusiveMinimum", 1);
    add_limit("maximum", "exclusiveMaximum", -1);
    add_length("minLength", 1);
    add_length("maxLength", -1);
    add_patterns();
    for (const Json& inner : member_of(field_, "properties").items) {
      Path path = own_values();
      path.emplace_back(inner.key);
      NestedField(table_, column_, inner, std::move(path)).add_rules();
    }
    if (const Json* item = field_.find("items")) {
      NestedField(table_, column_, *item, items()).add_rules();
    }
  }

 private:
  Path items() const {
    Path path = path_;
    path.emplace_back();
    return path;
  }

  // An array's `properties`, `enum` and `pattern` speak of its items.
  Path own_values() const { return is_array_ ? items() : path_; }

  Rule rule(const Json& key, const Path& path, std::string_view complaint) const {
    std::string name = column_.name;
    for (const PathStep& step : path) name += step ? "." + *step : "[]";
    return {key.key_origin, column_.name, key.key,
            fmt::format("{} {}", path.empty() ? "the value" : shown(name), complaint)};
  }

  void add(const Json& key, const Path& path, std::string_view complaint, ValueTest test) const {
    table_.add_test(rule(key, path, complaint), [path, test = std::move(test)](Cell& cell) {
      return judge(cell.json(), path, test);
    });
  }

  void add_type(std::string_view name, const Path& path) const {
    const Json& key = member_of(field_, name);
    const Strings types = texts_in(key);
    if (types.empty()) return;
    add(key, path, "is no " + join(types, " or "), [types](const Stored& value) {
      return kept_if(
          has_any(types, [&](const std::string& type) { return has_type(value, type); }));
    });
  }

  void add_required() const {
    const Json& key = member_of(field_, "required");
    for (const std::string& name : texts_in(key)) {
      add(key, own_values(), "lacks " + shown(name), [name](const Stored& value) {
        const auto member = value.find(name);
        return kept_if(!value.is_object() || (member != value.end() && !member->is_null()));
      });
    }
  }

  void add_enum() const {
    const Json& key = member_of(field_, "enum");
    if (!key.is(Json::Type::Array)) return;
    std::vector<Stored> choices;
    for (const Json* choice : unicloud::values_of_enum(key)) {
      choices.push_back(Stored::parse(to_text(*choice)));
    }
    if (choices.empty()) return;
    add(key, own_values(), "is none of the listed values",
        [choices](const Stored& value) { return kept_if(std::ranges::count(choices, value) > 0); });
  }

  // `side` is 1 for a lower limit, and -1 for an upper one.
  void add_limit(std::string_view name, std::string_view exclusive_name, int side) const {
    const Json* exclusive = field_.find(exclusive_name);
    const Json* key = number_of(exclusive) ? exclusive : field_.find(name);
    const std::optional<double> limit = number_of(key);
    if (!limit) return;
    const bool is_open = exclusive && (key == exclusive || exclusive->is_true());
    add(*key, own_values(),
        fmt::format(
            "is {} {}",
            is_open ? (side > 0 ? "at most" : "at least") : (side > 0 ? "less than" : "more than"),
            key->text),
        [bound = *limit, side, is_open](const Stored& value) {
          const double room = value.is_number() ? (value.get<double>() - bound) * side : 1;
          return kept_if(is_open ? room > 0 : room >= 0);
        });
  }

  // A check has the length of a column that is an array.
  void add_length(std::string_view name, int side) const {
    const Json* key = field_.find(name);
    const std::optional<double> limit = number_of(key);
    if (!limit || (path_.empty() && is_array_)) return;
    add(*key, path_, fmt::format("is {} than {}", side > 0 ? "shorter" : "longer", key->text),
        [bound = *limit, side](const Stored& value) {
          if (!value.is_string() && !value.is_array()) return Verdict::Kept;
          const std::size_t length = value.is_array()
                                         ? value.size()
                                         : count_characters(value.get_ref<const std::string&>());
          return kept_if((static_cast<double>(length) - bound) * side >= 0);
        });
  }

  void add_patterns() const {
    const auto match = [&](const Json& key, const std::string& pattern,
                           const std::string& complaint) {
      const std::shared_ptr<Regex> regex = table_.compile(rule(key, path_, ""), pattern, "");
      if (!regex) return;
      add(key, own_values(), complaint, [regex](const Stored& value) {
        return value.is_string() ? verdict_of(*regex, value.get_ref<const std::string&>())
                                 : Verdict::Kept;
      });
    };
    if (const Json& key = member_of(field_, "pattern"); !key.text.empty()) {
      match(key, key.text, "does not match " + shown(key.text));
    }
    const Json& format = member_of(field_, "format");
    if (format.text == "email") match(format, R"(^[^@ ]+@[^@ ]+\.[^@ ]+$)", "is no email");
    if (format.text == "url") {
      match(format, R"(^(?:https?|ftp)://(?:.+\..|localhost))", "is no url");
    }
  }

  TableRules& table_;
  const DeclaredColumn& column_;
  const Json& field_;
  Path path_;
  bool is_array_;
};

// To Mongoose, an empty string matches.
void add_own_pattern(TableRules& table, const DeclaredColumn& column, const Json& field) {
  const Json* match = field.find("match");
  const Json& key = match ? *match : member_of(field, "pattern");
  const std::string pattern = match ? text_of(*match, "source") : key.text;
  if (pattern.empty()) return;
  table.add_pattern(
      {key.key_origin, column.name, key.key, "the value does not match " + shown(pattern)}, pattern,
      text_of(key, "flags"), match ? std::optional<std::string>("") : std::nullopt);
}

}  // namespace

void add_document_rules(TableRules& table, const Strings& enforced_checks, Sources& sources) {
  for (const DeclaredColumn& column : table.declared.columns) {
    const Json& field = sources.declaration_of(column);
    if (column.type.kind == TypeKind::Json) {
      NestedField(table, column, field, {}).add_rules();
    } else if (column.type.is_string() && !contains(enforced_checks, column.name + "_pattern")) {
      add_own_pattern(table, column, field);
    }
  }
}

}  // namespace ts::audit
