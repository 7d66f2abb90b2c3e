// A table's specs in the terms of MySQL and MariaDB.
#include "dialects/translation.hpp"

#include <fmt/core.h>

#include <set>

#include "dialects/mysql/catalog/garbled.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/sql/fragment.hpp"
#include "schema/table/type_names.hpp"

namespace ts::mysql {
namespace {

constexpr std::int64_t kKeyLength = 255;    // of text that a key has to hold whole
constexpr std::int64_t kUsualPrefix = 191;  // fits a key in every row format

// x'41' as 0x41.
std::string with_plain_hex(const std::string& sql) {
  if (sql.size() < 4 || !to_lower(sql).starts_with("x'") || !sql.ends_with('\'')) return sql;
  const std::string hex = "0x" + sql.substr(2, sql.size() - 3);
  return bytes_in(hex) ? hex : sql;
}

class MysqlTranslation final : public Translation {
 public:
  MysqlTranslation(DeclaredTable& table, Flavor flavor)
      : Translation(table, flavor == Flavor::Mysql ? "mysql" : "mariadb"), flavor_(flavor) {}

 private:
  ColumnType read_type(const std::string& spelling) const override { return parse_type(spelling); }

  Default read_default(const std::string& written, const ColumnType& type) const override {
    if (const std::string word = to_lower(written); word == "true" || word == "false") {
      return Default::literal(word == "true" ? "1" : "0");
    }
    const bool is_rewritten = holds_bytes(type) || flavor_ == Flavor::Mysql;
    const std::string sql = is_rewritten ? with_plain_hex(written) : written;
    const std::optional<std::string> bytes = holds_bytes(type) ? bytes_in(sql) : std::nullopt;
    return bytes ? default_of_bytes(*bytes, type, flavor_) : parse_expression(sql, type);
  }

  ColumnType type_for(const DeclaredColumn& column) const override {
    ColumnType type = column.spec->mysql_type.value_or(column.type);
    if (element_of(type)) return {TypeKind::Json};
    if (type.kind == TypeKind::Enum || type.kind == TypeKind::Set) {
      if (!can_list(type.values)) return {TypeKind::Varchar, kKeyLength};
      const std::string values = join(type.values, ",", text_sql);
      type.spelling = fmt::format("{}({})", first_word(type.spelling), values);
      return type;
    }
    if (type.spelling == "uuid") return {TypeKind::Char, 36};
    if (type.spelling == "inet") return {TypeKind::Varchar, 49};
    if (type.spelling == "year" && flavor_ == Flavor::Mariadb) return parse_type("year(4)");
    if (type.spelling == "time(0)") return parse_type("time");
    if (!type.is_basic() || type.kind == TypeKind::Integer) return parse_type(type.spelling);
    if (type.kind == TypeKind::Varchar && type.size > kWidestVarchar) {
      type = {TypeKind::Text, type.size * 4};
    }
    if (type.kind == TypeKind::Text && is_held_whole(column.name)) {
      return {TypeKind::Varchar, kKeyLength};
    }
    if (type.kind == TypeKind::Binary && is_held_whole(column.name)) {
      return parse_type(fmt::format("varbinary({})", kKeyLength));
    }
    type.spelling.clear();
    return native_type(type);
  }

  bool is_held_whole(const std::string& column) const {
    const auto needs_it = [&](const Index& index) {
      const auto is_whole = [&](const IndexPart& it) { return it.column == column && !it.prefix; };
      return index.unique && has_any(index.parts, is_whole) &&
             (!index.spec || (index.spec->where.empty() && text_in(index.spec->sql).empty()));
    };
    return has_any(table_.indexes, needs_it) || table_.key_on(column);
  }

  Default default_for(const DeclaredColumn& column, const ColumnType& type) override {
    using enum Default::Kind;
    const Default& value = column.default_value;
    if (value.kind == Uuid) return {Expression, "uuid()"};
    if (value.kind == Literal && holds_bytes(type)) {
      return default_of_bytes(value.text, type, flavor_);
    }
    if (value.kind == Literal) return literal_default(type, value.text);
    if (type.is_basic()) return value;
    if (type.spelling == "date") return {Expression, "curdate()"};
    if (type.kind == TypeKind::Time) {
      return {Expression, type.size == 0 ? "curtime()" : fmt::format("curtime({})", type.size)};
    }
    return {Expression, current_timestamp_sql(type)};
  }

  void shape(DeclaredColumn& column) override {
    column.type_name = column.domain = "";
    column.ids = IdStyle::Usual;
    if (!column.on_update.empty()) column.on_update = current_timestamp_sql(column.type);
    if (is_in_key(column.name)) column.nullable = false;
    if (!column.formula.empty() && flavor_ == Flavor::Mariadb) column.nullable = true;
    const bool has_text = column.type.is_string() || !column.type.values.empty();
    // A string with the collation `binary` would become a string of bytes.
    if (column.collation.empty() && has_text && table_.collation != "binary") {
      column.collation = table_.collation;
    }
    if (!column.has_native_type && column.type.size == kKeyLength && is_held_whole(column.name) &&
        long_columns_.contains(column.name)) {
      lose(column.origin, "the whole length of " + column.name,
           fmt::format("a key needs it to be {}", describe(column.type)));
    }
    const auto leads = [&](const Index& index) {
      return !index.parts.empty() && index.first() == column.name;
    };
    if (column.generates_ids && table_.spec && (has_ids_ || !has_any(table_.indexes, leads))) {
      lose(column.origin, "the ids of " + column.name,
           "only one column generates them, and it has to lead an index");
      column.generates_ids = false;
    }
    has_ids_ = has_ids_ || column.generates_ids;
  }

  bool shape(Index& index, const std::string& condition) override {
    index.is_constraint = false;
    index.method = index.spec->method;
    if (!index.clause.empty()) return true;
    if (!condition.empty() && index.unique) {
      restrict(index, condition);
      return true;
    }
    if (!condition.empty()) {
      lose(index.origin, "the condition of an index", "the engine has no partial indexes");
    }
    if (index.method == IndexMethod::Usual) {
      if (!fit(index)) return false;
      if (!index.has_prefix()) return true;
    }
    index.special = true;
    index.clause = keys_of(index);
    return true;
  }

  static std::string keys_of(const Index& index) {
    return keys_with_prefixes(index, quote, [](const std::string& name, std::int64_t size) {
      return fmt::format("{}({})", quote(name), size);
    });
  }

  // A last key that is NULL exempts its row. Where there can be no such key, the clause keeps its
  // WHERE, for which the index is blocked.
  void restrict(Index& index, const std::string& condition) {
    const bool reads_ids = has_any(table_.columns, [&](const DeclaredColumn& column) {
      return column.generates_ids && !names_used(condition, engine_, {column.name}).empty();
    });
    Index probe = index;
    std::string keys = keys_of(index);
    index.special = true;
    if (flavor_ == Flavor::Mysql && !reads_ids && fit(probe)) {
      keys.pop_back();
      index.clause = fmt::format("{}, (IF({}, 1, NULL)))", keys, condition);
      return;
    }
    index.clause = fmt::format("{} WHERE ({})", keys, condition);
    lose(index.origin, "a unique index with `where`", "it has no such index, so a sync is blocked");
  }

  // A plain index that is too long does its work with the start of each long string.
  bool fit(Index& index) const {
    const auto is_json = [&](const std::string& name) {
      return table_.column(name)->type.kind == TypeKind::Json;
    };
    if (has_any(index.columns(), is_json)) return false;
    if (index.has_prefix() || index.primary || !is_too_long(index)) return true;
    for (IndexPart& part : index.parts) {
      const ColumnType& type = table_.column(part.column)->type;
      if ((type.is_string() || type.kind == TypeKind::Binary) && type.size > kUsualPrefix) {
        part.prefix = kUsualPrefix;
      }
    }
    return !index.unique;
  }

  bool is_too_long(const Index& index) const {
    LiveTable probe{{.indexes = {index}}};
    for (const std::string& name : index.columns()) {
      probe.columns.push_back(as_created(*table_.column(name)));
    }
    return has_any(limit_violations_of(probe, flavor_),
                   [](const LimitViolation& violation) { return violation.index.has_value(); });
  }

  // The server would make the index by itself, under a name that no plan knows.
  void shape(ForeignKey& key) override {
    KeyRules rules = key.rules.value_or(KeyRules());
    if (!rules.deferral.empty()) {
      lose(key.origin, "the deferral of the " + describe(key), "it tests each statement");
      rules.deferral.clear();
    }
    const bool takes_null = std::ranges::all_of(
        key.columns, [&](const std::string& name) { return table_.column(name)->nullable; });
    for (std::string* action : {&rules.on_delete, &rules.on_update}) {
      if (*action != "SET DEFAULT" && (*action != "SET NULL" || takes_null)) continue;
      lose(key.origin, *action + " in the " + describe(key), "the key refuses such a write");
      action->clear();
    }
    key.on_delete = parse_on_delete(rules.on_delete);
    key.rules = std::move(rules);
    const auto serves = [&](const Index& it) { return !it.special && it.starts_with(key.columns); };
    if (has_any(table_.indexes, serves)) return;
    table_.indexes.push_back({.parts = parts_on(key.columns),
                              .origin = key.origin,
                              .spec = std::make_shared<const IndexSpec>()});
  }

  // No check may read a column that generates ids, or that a foreign key's action writes.
  void finish() override {
    std::erase_if(table_.checks, [&](const Check& check) {
      const auto writes_it = [&](const ForeignKey& key) {
        return key.rules &&
               has_any(check.columns(),
                       [&](const auto& name) { return contains(key.columns, name); }) &&
               (key.on_delete == OnDelete::SetNull ||
                parse_on_delete(key.rules->on_update) != OnDelete::Restrict);
      };
      const auto has_ids = [&](const std::string& name) {
        return table_.column(name)->generates_ids;
      };
      if (!has_any(table_.foreign_keys, writes_it) && !has_any(check.columns(), has_ids)) {
        return false;
      }
      lose(check.origin, "the check " + check.name, "the server itself writes its column");
      return true;
    });
  }

  static std::set<std::string> long_columns(const DeclaredTable& table) {
    std::set<std::string> names;
    for (const DeclaredColumn& column : table.columns) {
      if (column.type.size > kKeyLength) names.insert(column.name);
    }
    return names;
  }

  Flavor flavor_;
  std::set<std::string> long_columns_ = long_columns(table_);
  bool has_ids_ = has_any(table_.columns, [](const DeclaredColumn& column) {
    return column.generates_ids && !column.spec;
  });
};

}  // namespace

void translate_specs(DeclaredTable& table, Flavor flavor) { MysqlTranslation(table, flavor).run(); }

}  // namespace ts::mysql
