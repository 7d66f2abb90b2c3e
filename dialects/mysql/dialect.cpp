#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/algorithms.hpp"
#include "dialects/mysql/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Obstacle = std::optional<std::string>;
using Kind = Dependent::Kind;

constexpr std::size_t kColumnComment = 1024;
constexpr std::size_t kTableComment = 2048;

// The catalog keeps comments in three-byte UTF-8, with `?` for any other character.
void fit_comment(std::string& comment, std::size_t characters) {
  if (comment.size() <= characters && !has_astral(comment) && comment.find('\0') == comment.npos)
    return;
  const std::string whole = storable_comment(comment);
  comment.clear();
  for (std::size_t at = 0; at < whole.size() && characters > 0; --characters) {
    const auto lead = static_cast<unsigned char>(whole[at]);
    const std::size_t length = lead < 0xC0 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    comment += length == 4 ? "?" : whole.substr(at, length);
    at += length;
  }
}

Obstacle user_of(const std::string& column, const Table& table, std::initializer_list<Kind> kinds) {
  for (const Kind kind : kinds) {
    if (const Dependent* other = table.dependent(kind, column)) {
      return format("the {} uses it; change or drop that first", other->name);
    }
  }
  return std::nullopt;
}

Obstacle key_obstacle(const std::string& column, const Table& table) {
  for (const ForeignKey& key : table.foreign_keys) {
    if (contains(key.columns, column)) {
      return format("the {} uses it; change or drop that first", describe(key));
    }
  }
  return user_of(column, table, {Kind::IncomingKey});
}

Obstacle character_obstacle(const std::string& text, const std::string& collation) {
  const char32_t highest = collation.starts_with("ascii")                          ? 0x7F
                           : collation.starts_with("latin1")                       ? 0xFF
                           : collation.empty() || collation.starts_with("utf8mb4") ? 0x10FFFF
                                                                                   : 0xFFFF;
  if (!has_any(code_points(text), [&](char32_t c) { return c > highest; })) return std::nullopt;
  return format("{} lacks some of its characters; make the column utf8mb4 first", collation);
}

// MySQL lets a VARCHAR grow under a foreign key. MariaDB allows no change of type there at all.
Obstacle type_obstacle(const ChangeType& change, const Table& table, Flavor flavor) {
  const bool lengthens = change.from.kind == TypeKind::Varchar &&
                         change.to.kind == TypeKind::Varchar && change.to.size > change.from.size;
  if (lengthens && flavor == Flavor::Mysql)
    return user_of(change.column, table, {Kind::Partitioning});
  if (Obstacle why = key_obstacle(change.column, table)) return why;
  return user_of(change.column, table, {Kind::Partitioning});
}

class MysqlDialect final : public Dialect {
 public:
  explicit MysqlDialect(Flavor flavor) : flavor_(flavor) {}

  std::string_view name() const override { return flavor_ == Flavor::Mysql ? "mysql" : "mariadb"; }

  Abilities abilities() const override {
    return {.index_names_per_table = true,
            .names_ignore_case = true,
            .waits_in_seconds = true,
            .online_tool = true};
  }

  Table native(Table table) const override {
    // MariaDB's usual collation differs between its releases.
    table.storage.collation = flavor_ == Flavor::Mysql ? "utf8mb4_0900_ai_ci" : "utf8mb4";
    if (table.comment) fit_comment(*table.comment, kTableComment);
    for (Column& column : table.columns) {
      column.type = native_type(column.type);
      fit_comment(column.comment, kColumnComment);
      std::string& value = column.default_value.text;
      if (column.type.kind == TypeKind::Char) value.resize(value.find_last_not_of(' ') + 1);
    }
    return table;
  }

  bool can_enforce(const Expression& /*condition*/) const override { return true; }

  std::vector<Breach> breaches(const Table& table) const override {
    return breaches_of(table, flavor_);
  }

  std::string quote(std::string_view name) const override { return mysql::quote(name); }
  std::string first_value_sql(const Column& column) const override { return default_sql(column); }

  std::string condition_sql(const Expression& condition, const Table& /*table*/,
                            const ColumnSql& column) const override {
    return mysql::condition_sql(condition, column);
  }

  std::string misfit_sql(const std::string& value, const ColumnType& /*from*/,
                         const ColumnType& to) const override {
    return mysql::misfit_sql(value, to);
  }

  // Befly's repeated MODIFY ... UNIQUE leaves email, email_2, email_3.
  bool is_inline_unique(const Index& index, const Table& /*table*/) const override {
    const std::string& column = index.columns.front();
    return index.name == column || (index.name.starts_with(column + "_") &&
                                    parse_integer(index.name.substr(column.size() + 1)));
  }

  Obstacle obstacle(const Change& change, const Table& table) const override {
    if (const auto* c = std::get_if<ChangeType>(&change)) return type_obstacle(*c, table, flavor_);
    if (const auto* c = std::get_if<CreateIndex>(&change))
      return partition_obstacle(c->index, table);
    if (const auto* c = std::get_if<AddCheck>(&change)) return text_obstacle(c->check, table);
    if (const auto* c = std::get_if<ChangeDefault>(&change)) {
      return character_obstacle(c->value.text, table.column(c->column)->collation);
    }
    // Views and triggers do not follow a rename; they break.
    if (const auto* c = std::get_if<RenameColumn>(&change)) {
      // A copy cannot rename a key's column.
      if (Obstacle why = key_obstacle(c->from, table); why && copies_to_modify(table, flavor_)) {
        return why;
      }
      // MariaDB's checks do follow.
      if (Obstacle why = user_of(c->from, table, {Kind::Check}); why && flavor_ == Flavor::Mysql)
        return why;
      return user_of(c->from, table, {Kind::View, Kind::Trigger, Kind::Partitioning, Kind::Other});
    }
    const auto breaks = [](const Dependent& d) {
      return d.kind == Kind::View || d.kind == Kind::Other;
    };
    if (const Dependent* user = find_first(table.dependents, breaks);
        user && std::holds_alternative<RenameTable>(change)) {
      return format("the {} uses it; change or drop that first", user->name);
    }
    if (std::holds_alternative<AddForeignKey>(change) && !table.storage.takes_keys) {
      return "a partitioned table, or one outside InnoDB, can have no foreign keys";
    }
    const auto* added = std::get_if<AddColumn>(&change);
    const bool generates =
        added ? added->column.generates_ids : std::holds_alternative<GenerateIds>(change);
    return generates ? generator_obstacle(column_of(change), table) : std::nullopt;
  }

  std::vector<Step> steps(const TableEdit& edit, Leeway leeway) const override {
    return steps_of(edit, leeway, flavor_);
  }

  // Strict mode makes a value that does not fit an error, whatever the server's own mode. An id of
  // 0 has to stay 0 when a table is copied.
  Strings prologue(std::int64_t lock_timeout_ms) const override {
    const std::int64_t seconds = std::max<std::int64_t>((lock_timeout_ms + 999) / 1000, 1);
    return {
        "SET NAMES utf8mb4",
        format("SET sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION', "
               "lock_wait_timeout = {0}, innodb_lock_wait_timeout = {0}, autocommit = 1",
               seconds)};
  }

 private:
  Obstacle text_obstacle(const Check& check, const Table& table) const {
    const std::string& collation = table.storage.collation;
    if (flavor_ == Flavor::Mysql || collation.empty() || collation.starts_with("utf8") ||
        is_ascii(mysql::condition_sql(check.condition, [](const std::string&) { return ""; }))) {
      return std::nullopt;
    }
    return "MariaDB keeps its text in the table's character set; make that utf8mb4 first";
  }

  static Obstacle generator_obstacle(const std::string& column, const Table& table) {
    if (const Column* other =
            find_first(table.columns, [](const Column& c) { return c.generates_ids; })) {
      return format("{} is the table's one AUTO_INCREMENT column", other->name);
    }
    if (Obstacle why = user_of(column, table, {Kind::Check})) return why;
    return partition_obstacle({.columns = {column}, .unique = true}, table);
  }

  Flavor flavor_;
};

}  // namespace

std::unique_ptr<Dialect> make_dialect(Flavor flavor) {
  return std::make_unique<MysqlDialect>(flavor);
}

}  // namespace ts::mysql
