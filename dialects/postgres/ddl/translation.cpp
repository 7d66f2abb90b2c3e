// A table's specs in PostgreSQL's terms.
#include "dialects/translation.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "schema/table/type_names.hpp"

namespace ts::postgres {
namespace {

constexpr std::int64_t kLongestKey = 600;  // characters that fit a B-tree's entry
constexpr int kVirtualSince = 180000;

// As format_type gives it.
std::string spelling_for(ColumnType type) {
  if (const std::optional<ColumnType> element = element_of(type)) {
    return spelling_for(*element) + "[]";
  }
  const std::string_view digits = sizes_in(type.spelling);
  switch (type.kind) {
    case TypeKind::DateTime: return fmt::format("timestamp{} without time zone", digits);
    case TypeKind::Instant: return fmt::format("timestamp{} with time zone", digits);
    case TypeKind::Time: return fmt::format("time{} without time zone", digits);
    case TypeKind::Enum:
    case TypeKind::Set: return "text";
    case TypeKind::Varbinary: return "bytea";
    case TypeKind::Other:
      return type.spelling == "year" ? "smallint" : digits.empty() ? type.spelling : "bytea";
    default: break;
  }
  // Nothing but an integer generates ids, and no foreign key leads from a decimal to one.
  if (type.kind == TypeKind::Integer && type.size == 8) type.sign = Sign::Signed;
  return type_sql(native_type(type));
}

class PostgresTranslation final : public Translation {
 public:
  PostgresTranslation(DeclaredTable& table, const std::string& schema, int version)
      : Translation(table, "postgres"), schema_(schema), version_(version) {}

 private:
  ColumnType read_type(const std::string& spelling) const override { return parse_type(spelling); }

  Default read_default(const std::string& sql, const ColumnType& type) const override {
    return parse_default(sql, type);
  }

  ColumnType type_for(const DeclaredColumn& column) const override {
    if (column.type_name.empty()) return parse_type(spelling_for(column.type));
    ColumnType type{.spelling = qualified(schema_, column.type_name)};
    if (!column.domain.empty()) return type;
    type.kind = TypeKind::Enum;
    type.values = column.type.values;
    return type;
  }

  Default default_for(const DeclaredColumn& column, const ColumnType& type) override {
    using enum Default::Kind;
    const Default& value = column.default_value;
    if (value.kind == Uuid) return {Expression, "gen_random_uuid()"};
    if (value.kind == Now && column.type.spelling == "date") return {Expression, "CURRENT_DATE"};
    if (value.kind == Now && type.kind == TypeKind::Time) return {Expression, "LOCALTIME"};
    if (value.kind == Now) return type.is_basic() ? value : Default{Expression, "now()"};
    if (element_of(column.type)) return Default::literal("{}");
    if (type.kind == TypeKind::Binary) return Default::literal("\\x" + to_hex(value.text));
    if (!is_zero_date(column)) return literal_default(type, value.text);
    lose(column.origin, "the default of " + column.name, "it is no real date");
    return {};
  }

  void shape(DeclaredColumn& column) override {
    if (is_in_key(column.name)) column.nullable = false;
    if (column.ids == IdStyle::Rowid) column.ids = IdStyle::Usual;
    column.is_virtual = column.is_virtual && version_ >= kVirtualSince;
    if (!column.collation.empty()) column.collation = double_quote(column.collation);
    if (!std::exchange(column.on_update, "").empty()) {
      lose(column.origin, "`onUpdate` of " + column.name, "a `touch` trigger does the same");
    }
  }

  bool shape(Index& index, const std::string& condition) override {
    for (IndexPart& part : index.parts) part.descending &= !index.primary && !index.is_constraint;
    if (!index.clause.empty() || index.primary) return true;
    const auto has_no_order = [&](const std::string& name) {
      return table_.column(name)->type.spelling == "json";
    };
    if (index.spec->method == IndexMethod::Spatial || has_any(index.columns(), has_no_order)) {
      return false;
    }
    std::string clause =
        keys_with_prefixes(index, double_quote, [&](const std::string& name, std::int64_t size) {
          const ColumnType& type = table_.column(name)->type;
          return !index.unique && type.size <= kLongestKey
                     ? double_quote(name)
                     : fmt::format("substr({}, 1, {})", double_quote(name), size);
        });
    if (index.spec->method == IndexMethod::Fulltext) clause = fulltext_clause(index);
    give_clause(index, std::move(clause), condition);
    return true;
  }

  static std::string fulltext_clause(const Index& index) {
    Strings parts;
    for (const std::string& name : index.columns()) {
      parts.push_back(fmt::format("coalesce({}, '')", double_quote(name)));
    }
    return fmt::format("USING gin (to_tsvector('simple', {}))", join(parts, " || ' ' || "));
  }

  const std::string& schema_;
  int version_;
};

}  // namespace

ColumnType stored_type(const DeclaredColumn& column) {
  if (!column.spec) return native_type(column.type);
  const auto native = column.spec->native_type.find("postgres");
  return parse_type(native == column.spec->native_type.end() ? spelling_for(column.type)
                                                             : native->second);
}

void translate_specs(DeclaredTable& table, const std::string& schema, int version) {
  PostgresTranslation(table, schema, version).run();
}

}  // namespace ts::postgres
