// A table's specs in SQLite's terms. A type keeps its name wherever that gives the right affinity.
#include "dialects/translation.hpp"

#include <fmt/core.h>

#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"
#include "schema/table/type_names.hpp"

namespace ts::sqlite {
namespace {

constexpr std::string_view kRandomUuid =
    "lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || substr(hex(randomblob(2)), "
    "2) || '-' || substr('89ab', 1 + (random() & 3), 1) || substr(hex(randomblob(2)), 2) || '-' || "
    "hex(randomblob(6)))";

std::string in_capitals(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = static_cast<char>(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
  return result;
}

std::string name_for(const ColumnType& type) {
  switch (type.kind) {
    case TypeKind::Integer:
      return type.size == 4 ? "INTEGER" : in_capitals(first_word(type.spelling));
    case TypeKind::Decimal:
      return type_sql(native_type(type)) == "NUMERIC"
                 ? fmt::format("DECIMAL{}", sizes_in(type.spelling))
                 : type_sql(native_type(type));
    case TypeKind::Float: return type.size == 8 ? "REAL" : "FLOAT";
    case TypeKind::Binary:
    case TypeKind::Varbinary: return "BLOB";
    case TypeKind::Boolean:
    case TypeKind::Char:
    case TypeKind::Varchar:
    case TypeKind::DateTime:
    case TypeKind::Instant:
    case TypeKind::Time: return in_capitals(type.spelling);
    default: break;
  }
  if (type.spelling == "year") return "INTEGER";
  if (type.spelling == "date") return "DATE";
  return first_word(type.spelling) == "binary" && !element_of(type) ? "BLOB" : "TEXT";
}

class SqliteTranslation final : public Translation {
 public:
  explicit SqliteTranslation(DeclaredTable& table) : Translation(table, "sqlite") {}

 private:
  ColumnType read_type(const std::string& spelling) const override {
    ColumnType type = parse_type(spelling);
    type.spelling = spelling;
    return type;
  }

  Default read_default(const std::string& sql, const ColumnType& type) const override {
    return parse_default(sql, type);
  }

  bool is_whole_key(const std::string& column) const {
    const Index* key = table_.primary_key();
    return key && key->columns() == Strings{column};
  }

  // A key whose type is spelt INTEGER is the rowid, and only that makes up its values.
  ColumnType type_for(const DeclaredColumn& column) const override {
    const std::string name = name_for(column.type);
    const std::string key_name = column.generates_ids ? "INTEGER"
                                 : name == "INTEGER"  ? "INT"
                                                      : name;
    ColumnType type = read_type(is_whole_key(column.name) ? key_name : name);
    if (column.type.kind == TypeKind::Json || element_of(column.type)) type.may_coerce = true;
    return type;
  }

  Default default_for(const DeclaredColumn& column, const ColumnType& type) override {
    using enum Default::Kind;
    const Default& value = column.default_value;
    if (value.kind == Uuid) return {Expression, std::string(kRandomUuid)};
    if (value.kind == Literal) return literal_default(type, value.text);
    if (column.type.spelling == "date") return {Expression, "CURRENT_DATE"};
    if (column.type.kind == TypeKind::Time) return {Expression, "CURRENT_TIME"};
    return column.type.size == 0 ? Default{Expression, "CURRENT_TIMESTAMP"} : value;
  }

  void shape(DeclaredColumn& column) override {
    column.type_name = column.domain = "";
    if (column.ids != IdStyle::Rowid) column.ids = IdStyle::Usual;
    if (column.generates_ids && table_.spec && !is_whole_key(column.name)) {
      lose(column.origin, "the ids of " + column.name, "only a whole primary key generates them");
      column.generates_ids = false;
    }
    if (!std::exchange(column.on_update, "").empty()) {
      lose(column.origin, "`onUpdate` of " + column.name, "a `touch` trigger does the same");
    }
  }

  bool shape(Index& index, const std::string& condition) override {
    for (IndexPart& part : index.parts) part.descending &= !index.primary && !index.is_constraint;
    if (!index.clause.empty() || index.primary) return true;
    if (index.spec->method != IndexMethod::Usual) return false;
    std::string clause =
        keys_with_prefixes(index, double_quote, [&](const std::string& name, std::int64_t size) {
          return index.unique ? fmt::format("substr({}, 1, {})", double_quote(name), size)
                              : double_quote(name);
        });
    give_clause(index, std::move(clause), condition);
    return true;
  }
};

}  // namespace

void translate_specs(DeclaredTable& table) { SqliteTranslation(table).run(); }

}  // namespace ts::sqlite
