#include "checker/befly/columns.hpp"

#include <fmt/core.h>

#include <chrono>
#include <map>
#include <set>

#include "checker/ascii.hpp"
#include "schema/table/type_names.hpp"

namespace ts::befly {
namespace {

constexpr std::size_t kLongestValue = 255;
constexpr std::size_t kLargestSet = 64;

bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    return wanted == '0'   ? ascii::is_digit(c)
           : wanted == 'f' ? contains("0123456789abcdef", {&c, 1})
                           : c == wanted;
  });
}

// MySQL allows a zero for the month or the day.
bool is_date(std::string_view text) {
  if (!has_shape(text, "0000-00-00")) return false;
  const auto part = [&](std::size_t at, std::size_t size, int least) {
    return std::max(least, static_cast<int>(parse_integer(text.substr(at, size)).value_or(0)));
  };
  return (std::chrono::year(part(0, 4, 0)) / part(5, 2, 1) / part(8, 2, 1)).ok();
}

bool is_time_of_day(std::string_view text) {
  return has_shape(text, "00:00:00") && text < "24" && text[3] < '6' && text[6] < '6';
}

std::size_t significant_digits(std::string_view number) {
  std::string digits(number.substr(0, number.find_first_of("eE")));
  std::erase_if(digits, [](char c) { return !ascii::is_digit(c); });
  const std::size_t first = digits.find_first_not_of('0');
  return first == digits.npos ? 0 : digits.find_last_not_of('0') - first + 1;
}

bool is_time_type(const ColumnType& type) {
  return type.kind == TypeKind::DateTime || type.kind == TypeKind::Instant;
}

class ColumnReader {
 public:
  // `start` has a type only if it is a field's.
  ColumnReader(const Json& json, DeclaredColumn start, ExtrasFile& file)
      : json_(json), file_(file), column_(std::move(start)) {
    if (type_ != ColumnType()) spec_.field_type = type_;
  }

  DeclaredColumn read() {
    read_type();
    if (json_.find("nullable")) column_.nullable = file_.flag(json_, "nullable");
    const Json* comment = file_.get(json_, "comment", Json::Type::String);
    if (comment) column_.comment = comment->text;
    column_.accepts.any_comment = !comment && (!spec_.field_type || column_.accepts.any_comment);
    spec_.collation = file_.collations_in(json_);
    const bool has_text = type_.is_string() || !type_.is_basic();
    require("collation", has_text, "is only for strings");
    read_default();
    read_ids();
    read_formula();
    file_.use_sql_terms();
    column_.spec = std::make_shared<const ColumnSpec>(std::move(spec_));
    return std::move(column_);
  }

 private:
  // Reports the key if it is there, unless `holds`.
  void require(std::string_view key, bool holds, std::string_view why) const {
    const Json* value = json_.find(key);
    if (!value || holds || is_broken_ || (value->is(Json::Type::Boolean) && !value->is_true())) {
      return;
    }
    file_.findings.error(value->key_origin, "not_for_type", fmt::format("`{}` {}", key, why));
  }

  void read_type() {
    spec_.native_type = file_.native_types_in(json_);
    const Json* name = file_.get(json_, "type", Json::Type::String);
    const std::optional<ColumnType> type = name ? type_named(name->text) : inherited_type();
    is_broken_ = !type && (name || spec_.native_type.empty());
    if (type) {
      type_ = *type;
    } else if (name) {
      report_type(*name);
    } else if (!json_.find("type") && spec_.native_type.empty()) {
      file_.findings.error(json_.key_origin, "missing_property",
                           shown(json_.key) + " needs `type`, such as `int` or `varchar(50)`");
    }
    const bool has_values = type_.kind == TypeKind::Enum || type_.kind == TypeKind::Set;
    if (has_values) read_values();
    require("values", has_values, "is only for an `enum` or a `set`");
    read_type_name();
  }

  std::optional<ColumnType> inherited_type() const {
    if (!spec_.field_type) return std::nullopt;
    return type_named(json_.find("values") ? "enum" : describe(*spec_.field_type));
  }

  // A field's default stays for as long as it means the same.
  bool inherits_default() const {
    const ColumnType& own = spec_.field_type.value_or(type_);
    const bool is_alike = own.kind == type_.kind || (own.is_number() && type_.is_number()) ||
                          (own.is_string() && (type_.is_string() || type_.kind == TypeKind::Enum));
    return is_alike && can_store(type_, column_.default_value.text) && !has_default() &&
           !json_.find("generated") && !json_.find("autoIncrement");
  }

  void report_type(const Json& name) const {
    const std::string word(first_word(name.text.substr(0, name.text.find('['))));
    const std::string hint =
        contains(type_names(), word)
            ? "; its sizes are missing, misplaced or out of range. Write it as in `varchar(50)`, "
              "`decimal(10,2)`, `int unsigned` or `int[]`"
            : did_you_mean(word, type_names(),
                           "; use `native`, or one of " + join(type_names(), ", "));
    file_.findings.error(name.origin, "unknown_type",
                         fmt::format("unknown type {}{}", shown(name.text), hint));
  }

  void read_values() {
    const bool is_set = type_.kind == TypeKind::Set;
    std::set<std::string> seen;
    for (const Json& value : file_.items(json_, "values", Json::Type::Array)) {
      if (!expect(value, Json::Type::String, file_.findings)) continue;
      const std::string& text = value.text;
      if (seen.insert(text).second && count_characters(text) <= kLongestValue &&
          one_line(text) == text && !(is_set && contains(text, ","))) {
        type_.values.push_back(text);
        continue;
      }
      file_.findings.error(value.origin, "invalid_enum",
                           fmt::format("{} is repeated, has more than {} characters, or has a "
                                       "control character or a set's comma",
                                       shown(text), kLongestValue));
    }
    if (!seen.empty() && !(is_set && seen.size() > kLargestSet)) return;
    file_.findings.error(json_.key_origin, "missing_property",
                         fmt::format("{} needs `values`, a list of 1 to {} strings",
                                     shown(json_.key), is_set ? kLargestSet : kMostFields));
  }

  void read_type_name() {
    column_.type_name = file_.name_in(json_, "typeName");
    for (const auto& [engine, sql] : file_.sql_in(json_, "domain")) {
      if (engine == "postgres") column_.domain = sql;
    }
    require("domain", json_.find("typeName") && !column_.domain.empty(),
            R"(needs `typeName`, and its SQL as {"postgres": "..."})");
    require("typeName", type_.kind == TypeKind::Enum || json_.find("domain"),
            "is only for an `enum` or a `domain`");
    require("typeName", !spec_.native_type.contains("postgres"),
            "takes the place of a `native` type for PostgreSQL; remove one");
  }

  void read_default() {
    if (!inherits_default()) {
      column_.default_value = {};
      column_.accepts.no_default = column_.accepts.manual_default = false;
      column_.accepts.earlier = nullptr;
    }
    spec_.default_sql = file_.sql_in(json_, "defaultSql");
    if (const Json* value = json_.find("default"); value && !is_broken_) read_literal(*value);
    require("defaultTo", !json_.find("default"), "takes the place of `default`; remove one");
    const auto source = file_.choice(json_, "defaultTo", {"now", "uuid"});
    if (source) column_.default_value = {source == 0U ? Default::Kind::Now : Default::Kind::Uuid};
    const bool holds_now =
        is_time_type(type_) || type_.kind == TypeKind::Time || type_.spelling == "date";
    const bool holds_uuid = type_.spelling == "uuid" || (type_.is_string() && type_.size >= 36);
    require("defaultTo", source != 0U || holds_now, "gives `now` only to a date or a time");
    require("defaultTo", source != 1U || holds_uuid,
            "gives a `uuid` only to that type, or to a string of 36 characters");
    if (file_.choice(json_, "onUpdate", {"now"})) column_.on_update = "CURRENT_TIMESTAMP";
    require("onUpdate", is_time_type(type_), "is only for a `datetime` or a `timestamptz`");
  }

  void read_literal(const Json& value) {
    if (const std::string expected = expected_of(type_, value); !expected.empty()) {
      return file_.findings.error(
          value.origin, "invalid_default",
          fmt::format("the default of {} has to be {}", shown(json_.key), expected));
    }
    const bool is_json = type_.kind == TypeKind::Json || value.is(Json::Type::Array);
    column_.default_value = Default::literal(is_json ? to_text(value) : value.text);
  }

  bool has_default() const {
    return json_.find("default") || json_.find("defaultTo") || json_.find("defaultSql");
  }

  void read_ids() {
    const Json* value = json_.find("autoIncrement");
    if (!value) return;
    if (value->is(Json::Type::String)) {
      const auto style = file_.choice(json_, "autoIncrement", {"always", "serial", "rowid"});
      column_.ids = static_cast<IdStyle>(style.value_or(0) + 1);
    } else if (!file_.flag(json_, "autoIncrement")) {
      return;
    }
    column_.generates_ids = true;
    require("autoIncrement", type_.kind == TypeKind::Integer && !column_.nullable && !has_default(),
            "is only for an integer that is not nullable, and has no default");
  }

  void read_formula() {
    spec_.formula = file_.sql_in(json_, "generated");
    column_.is_virtual = file_.flag(json_, "virtual");
    require("virtual", json_.find("generated") != nullptr, "needs `generated`");
    require("generated", !has_default() && !column_.generates_ids && !json_.find("onUpdate"),
            "gives all the values, so there can be no default, `onUpdate` or `autoIncrement`");
  }

  const Json& json_;
  ExtrasFile& file_;
  DeclaredColumn column_;
  ColumnType& type_ = column_.type;
  ColumnSpec spec_;
  bool is_broken_ = false;  // its type is, which has been reported
};

}  // namespace

const Strings& shape_keys() {
  static const Strings keys = split(
      "type values native typeName domain nullable comment default defaultTo defaultSql onUpdate "
      "autoIncrement generated virtual collation",
      ' ');
  return keys;
}

const Strings& change_keys() {
  static const Strings keys =
      split("renamedFrom keepOld convert shrink fill repair renamedValues", ' ');
  return keys;
}

std::string expected_of(const ColumnType& type, const Json& value) {
  const std::string& text = value.text;
  const auto unless = [](bool holds, std::string words) { return holds ? "" : std::move(words); };
  if (type.kind == TypeKind::Json) return "";
  if (element_of(type)) return unless(value.is(Json::Type::Array) && value.items.empty(), "[]");
  if (type.kind == TypeKind::Boolean) {
    return unless(value.is(Json::Type::Boolean), "true or false");
  }
  if (type.spelling == "year") {
    const std::int64_t year = parse_integer(text).value_or(-1);
    return unless(value.is(Json::Type::Number) && (year == 0 || (year > 1900 && year < 2156)),
                  "0, or from 1901 to 2155");
  }
  if (type.kind == TypeKind::Float && type.size < 8 && significant_digits(text) > 6) {
    return "a number of up to 6 digits, as MySQL shows no more of a `float`";
  }
  if (type.is_number()) {
    return unless(value.is(Json::Type::Number) && can_store(type, text), "a number that it holds");
  }
  const bool is_string = value.is(Json::Type::String);
  if (type.spelling == "date") return unless(is_string && is_date(text), "like 2026-01-31");
  if (type.kind == TypeKind::Time) {
    return unless(is_string && is_time_of_day(text), "like 23:59:00");
  }
  if (is_time_type(type)) {
    return unless(is_string && text.size() > 10 && is_date(text.substr(0, 10)) && text[10] == ' ' &&
                      is_time_of_day(text.substr(11)),
                  "like 2026-01-31 23:59:00");
  }
  if (type.spelling == "uuid") {
    return unless(has_shape(text, "ffffffff-ffff-ffff-ffff-ffffffffffff"), "a lower-case UUID");
  }
  if (type.kind == TypeKind::Set) {
    const auto is_stranger = [&](const std::string& item) { return !contains(type.values, item); };
    return unless(is_string && (text.empty() || !has_any(split(text, ','), is_stranger)),
                  "some of its values, with commas between");
  }
  if (type.is_string() || type.kind == TypeKind::Enum || type.spelling == "inet") {
    return unless(is_string && can_store(type, text), "a string that it holds");
  }
  return unless(is_string && text.empty() && !type.spelling.empty(), "given as `defaultSql`");
}

void reshape_column(const Json& json, DeclaredColumn& column, ExtrasFile& file) {
  column = ColumnReader(json, column, file).read();
}

void read_column(const Json& json, ExtrasFile& file) {
  check_written_name(json.key, json.key, json.key_origin, file.findings);
  if (!expect(json, Json::Type::Object, file.findings)) return;
  Strings keys = shape_keys();
  append(keys, change_keys());
  expect_keys(json, keys, file.findings);
  DeclaredColumn column = ColumnReader(json, {{.name = json.key}, json.key_origin}, file).read();
  const DeclaredColumn* duplicate = find_first(
      file.table.columns,
      [&](const DeclaredColumn& other) { return equal_ignoring_case(other.name, column.name); });
  if (!duplicate) return file.table.columns.push_back(std::move(column));
  if (duplicate->spec && duplicate->name == column.name) return;  // the parser has reported it
  file.findings.error(
      json.key_origin, "duplicate_field",
      fmt::format("the table has the column {} already; {}", shown(duplicate->name),
                  duplicate->is_system() ? "leave it out of `systemFields`" : "keep one"));
}

void check_type_names(const Schema& schema, Findings& findings) {
  std::map<std::string_view, const DeclaredColumn*> first;
  for (const DeclaredTable& table : schema.tables) {
    if (!table.spec) continue;
    for (const DeclaredColumn& column : table.columns) {
      if (column.type_name.empty()) continue;
      const DeclaredColumn& other = *first.emplace(column.type_name, &column).first->second;
      if (other.type.values == column.type.values && other.domain == column.domain) {
        continue;
      }
      findings.error(column.origin, "invalid_enum",
                     fmt::format("{} gives the type {} other `values`, or another `domain`; make "
                                 "the two agree",
                                 findings.file_of(other.origin), shown(column.type_name)));
    }
  }
}

}  // namespace ts::befly
