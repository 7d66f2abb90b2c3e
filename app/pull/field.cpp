#include "app/pull/field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "app/output/formats.hpp"
#include "app/pull/entries.hpp"
#include "checker/befly/agreement.hpp"
#include "checker/befly/input_rules.hpp"
#include "checker/befly/refusals.hpp"
#include "checker/befly/table_file.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts {
namespace {

// SQLite keeps no length, but a `string` still needs one. This fits any index.
constexpr std::int64_t kAssumedLength = 255;
// Likewise a precision and a scale: the digits of a double, and the most that a field can have.
constexpr std::array<std::pair<int, int>, 2> kAssumedDecimals{{{15, 4}, {65, 30}}};

class FieldWriter {
 public:
  FieldWriter(const LiveColumn& column, const LiveTable& table, const Dialect& dialect,
              const std::optional<befly::Profile>& befly)
      : column_(column),
        table_(table),
        type_(column.type),
        value_(column.default_value),
        dialect_(dialect),
        befly_(befly),
        has_sql_types_(befly && befly->has_sql_types()),
        is_array_(value_ == Default::literal("[]")),
        is_in_index_(has_any(table.indexes, [&](const Index& index) {
          return is_ordinary(index) && index.has(column.name);
        })) {}

  // Nothing if no field has the column's type.
  std::optional<PulledField> write(const std::string& key) {
    add_label(key);
    if (!add_type()) return std::nullopt;
    if (column_.nullable) add("nullable", "true");
    if (!is_text_) add_default();
    if (!is_text_) add_index();
    return PulledField{key, members_.json(), is_text_, declares_index_};
  }

 private:
  void add(std::string_view name, std::string_view json) { members_.add(name, json); }

  ColumnType native(const ColumnType& type) const {
    return dialect_.native({{.columns = {{{.name = "probe", .type = type}}}}}).columns.front().type;
  }

  void add_label(const std::string& key) {
    const std::string& comment = column_.comment;
    const std::string label = befly_ ? befly::as_label(comment) : comment;
    const bool is_whole = label == trim(comment) || !befly_;
    add("name", json_string(label.empty() ? key : is_whole ? comment : label));
    if (!is_whole) add("detail", json_string(comment));
  }

  // Befly would add its own index beside one of another name, and refuses one on a long string.
  void add_index() {
    const bool is_unique = table_.is_unique({column_.name});
    const bool needs_name = befly_ && !is_unique && dialect_.capabilities().index_names_per_table;
    const bool is_too_long =
        befly_ && befly_->limits_lengths() && type_.is_string() &&
        type_.size > (is_unique ? befly::kLongestUnique : befly::kLongestIndexed);
    declares_index_ = !is_too_long && has_any(table_.indexes, [&](const Index& index) {
      return is_ordinary(index) && index.columns() == Strings{column_.name} &&
             (!needs_name || index.name == "idx_" + column_.name);
    });
    if (declares_index_) add(is_unique ? "unique" : "index", "true");
  }

  bool add_type() {
    switch (type_.kind) {
      case TypeKind::Integer:
      case TypeKind::Decimal: add_number(); return true;
      case TypeKind::Char:
      case TypeKind::Varchar: add_string(type_.size); return true;
      case TypeKind::Text: return add_text();
      case TypeKind::DateTime:
      case TypeKind::Json:
        is_text_ = type_.kind == TypeKind::Json;
        add("type", is_text_ ? R"("json")" : R"("datetime")");
        return native({type_.kind}) == type_;
      default: return false;
    }
  }

  void add_number() {
    if (type_.kind == TypeKind::Integer && type_.size == sizeof(std::int64_t) && !has_sql_types_) {
      add("type", R"("number")");
      const bool has_unsigned =
          native({type_.kind, type_.size, 0, Sign::UnsignedWhereNative}).is_unsigned();
      if ((has_unsigned && !type_.is_unsigned()) || value_.text.starts_with('-')) {
        add("unsigned", "false");
      } else if (has_unsigned && befly_ && befly_->has_signed_numbers()) {
        add("unsigned", "true");
      }
      return;
    }
    const std::string name = describe(type_);
    add("type", json_string(name.substr(0, name.find_first_of("( "))));
    if (type_.kind == TypeKind::Decimal) {
      const ColumnType declared = declared_decimal();
      add("precision", std::to_string(declared.size));
      add("scale", std::to_string(declared.scale));
    }
    if (type_.is_unsigned()) add("unsigned", "true");
  }

  // SQLite keeps no precision, so its catalog has one that stands for all that it stores alike.
  ColumnType declared_decimal() const {
    if (native(type_) == type_ && type_.size <= kAssumedDecimals.back().first) return type_;
    for (const auto& [precision, scale] : kAssumedDecimals) {
      ColumnType assumed{TypeKind::Decimal, precision, scale};
      if (native(assumed) == type_) return assumed;
    }
    return type_;
  }

  void add_string(std::int64_t length) {
    is_array_ = is_array_ && type_.kind != TypeKind::Char;
    add("type", type_.kind == TypeKind::Char ? R"("char")"
                : has_sql_types_             ? R"("varchar")"
                : is_array_                  ? R"("array_string")"
                                             : R"("string")");
    add("max", std::to_string(length));
    if (is_array_ && has_sql_types_) add("input", R"("array")");
  }

  bool add_text() {
    const bool needs_string = is_in_index_ || (!value_.text.empty() && !is_array_);
    if (needs_string && native({TypeKind::Varchar, kAssumedLength}) == type_) {
      add_string(std::max<std::int64_t>(kAssumedLength, count_characters(value_.text)));
      return true;
    }
    is_text_ = true;
    is_array_ = is_array_ && !has_sql_types_;  // Befly would restate the column at every boot
    for (const befly::FieldType& field : befly::field_types()) {
      if (field.type.kind != TypeKind::Text || native(field.type) != type_) continue;
      const bool has_array_type = field.type.size == kMediumText;
      add("type", json_string(is_array_ && has_array_type ? "array_text" : field.name));
      if (is_array_ && !has_array_type) add("input", R"("array")");
      return true;
    }
    return false;
  }

  // `null` accepts a column that has no default. A nullable field always says what it has, since
  // a reference would take an implied default away.
  void add_default() {
    const Default implied = befly::implied_default(type_, is_array_);
    if (value_ == implied && (!column_.nullable || implied.is_none())) return;
    if (value_.is_none()) return add("default", "null");
    const bool is_number = type_.is_number() && canonical_number(value_.text);
    add("default", is_number ? value_.text : json_string(value_.text));
  }

  const LiveColumn& column_;
  const LiveTable& table_;
  const ColumnType& type_;
  const Default& value_;
  const Dialect& dialect_;
  const std::optional<befly::Profile>& befly_;
  bool has_sql_types_;
  bool is_array_;
  bool is_in_index_;
  bool is_text_ = false;  // such a field takes no default and no index
  bool declares_index_ = false;
  Members members_;
};

// Whether the checker takes the field, and a new database would get the column from it.
bool gives_column(const PulledField& field, const LiveColumn& column, const LiveTable& table,
                  const Dialect& dialect, const Conventions& conventions) {
  Findings findings;
  const std::string text = fmt::format("{{{}: {}}}", json_string(field.key), field.json);
  const auto json = parse_json("", text, findings);
  if (!json) return false;
  DeclaredTable probe = befly::start_table("", json->origin);
  befly::add_fields(probe, befly::read_fields(*json, conventions.naming, findings), findings);
  if (conventions.befly) {
    befly::agree_with_befly(probe, *json, conventions.naming, *conventions.befly, findings);
  }
  const auto is_fault = [](const Finding& finding) {
    return finding.severity == Severity::Error || finding.code.starts_with("befly_");
  };
  if (has_any(findings.all(), is_fault)) return false;
  if (conventions.befly) return true;  // which knows only fields
  const bool has_collation = !column.collation.empty() && column.type.is_string() &&
                             column.collation != table.storage.collation;
  // Befly itself gives text no default, and a reference takes that of a nullable field away.
  const DeclaredColumn made = dialect.native(std::move(probe)).columns.back();
  const bool keeps_default =
      made.default_value == column.default_value ||
      (column.type.kind == TypeKind::Text && !dialect.capabilities().is_lenient) ||
      (column.nullable && has_any(table.foreign_keys, [&](const ForeignKey& key) {
         return key.columns == Strings{column.name};
       }));
  return keeps_default && !has_collation;
}

}  // namespace

std::optional<PulledField> field_of(const LiveColumn& column, const LiveTable& table,
                                    const Dialect& dialect, const Conventions& conventions) {
  const std::string key = key_for(column.name, conventions.naming);
  const Default& value = column.default_value;
  if (key.empty() || column.computed || column.generates_ids || column.ids == IdStyle::Always ||
      !column.on_update.empty() || (!value.is_none() && value.kind != Default::Kind::Literal)) {
    return std::nullopt;
  }
  auto field = FieldWriter(column, table, dialect, conventions.befly).write(key);
  if (!field || !gives_column(*field, column, table, dialect, conventions)) return std::nullopt;
  return field;
}

std::string key_for(const std::string& name, Naming naming) {
  // The legacy rule also breaks at a digit, which no capital can stand for.
  const std::string camel = camel_case(name);
  for (const std::string& key : {replace_all(camel, "_", ""), camel, name}) {
    if (snake_case(key, naming) == name) return key;
  }
  return "";
}

bool is_ordinary(const Index& index) {
  return index.valid && !index.special && !index.primary && index.descending().empty();
}

}  // namespace ts
