#include <fmt/core.h>

#include "dialects/sqlite/behaviour/behaviour.hpp"
#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/ddl/decimals.hpp"
#include "dialects/sqlite/ddl/rebuild.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"
#include "dialects/translation.hpp"
#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;

constexpr std::size_t kMostColumns = 2000;

std::optional<Obstacle> generator_obstacle(const std::string& column, const LiveTable& table,
                                           std::string_view options) {
  const Index* key = table.primary_key();
  if (key && key->columns() != Strings{column}) {
    return "SQLite generates only the primary key, and the table has another";
  }
  // An existing column gives each row its value for a rowid. A new one takes the rowid.
  if (table.column(column) && !table.storage.rowid_user.empty()) {
    return format(
        "that changes the rowids, which the {} relies on; drop that, sync, and make it again",
        table.storage.rowid_user);
  }
  if (has_keyword(options, "WITHOUT")) return "a WITHOUT ROWID table generates no ids";
  return std::nullopt;
}

// A rebuild would take its name for a string wherever that has double quotes.
std::optional<Obstacle> reader_of(const std::string& column, const LiveTable& table,
                                  const TableDefinition& definition) {
  for (const Item& item : definition.items) {
    for (const Clause& clause : item.clauses) {
      const Strings read = names_used(clause.text, "sqlite", names_of(table.columns));
      const bool is_check = clause.kind == Clause::Kind::Check;
      if (item.column == column || !contains(read, column) ||
          (is_check ? read.size() == 1 : !has_keyword(clause.text, "AS"))) {
        continue;
      }
      return format("`{}` uses it; change or drop that first", without_comments(clause.text));
    }
  }
  for (const Index& index : table.indexes) {
    const std::string clause = index.definition.empty() ? "" : from_parenthesis(index.definition);
    if (index.columns() == Strings{column} || names_used(clause, "sqlite", {column}).empty()) {
      continue;
    }
    return Obstacle(format("the index {} uses it; drop that first", index.name),
                    {"DROP INDEX " + double_quote(index.name)});
  }
  return std::nullopt;
}

class SqliteDialect final : public Dialect {
 public:
  std::string_view name() const override { return "sqlite"; }
  Capabilities capabilities() const override {
    return {.names_ignore_case = true,
            .single_transaction = true,
            .rebuilds_tables = true,
            .is_lenient = true,
            .lacks_comments = true};
  }

  DeclaredTable native(DeclaredTable table) const override {
    table.comment.reset();
    std::vector<Check> digits_checks;
    for (const DeclaredColumn& column : table.columns) {
      std::optional<Check> check = digits_check_of(column);
      if (check && table.archive_of.empty()) digits_checks.push_back(std::move(*check));
    }
    if (has_specs(table)) translate_specs(table);
    for (Check& check : digits_checks) {
      const DeclaredColumn* column = table.column(check.columns().front());
      if (!column || column->has_native_type || !column->formula.empty()) continue;
      table.checks.push_back(std::move(check));
    }
    for (DeclaredColumn& column : table.columns) {
      if (!column.spec) column.type = native_type(column.type);
      make_earlier_native(column, native_type);
      column.comment.clear();
    }
    std::erase_if(table.checks, [&](const Check& check) { return !supports(check); });
    return table;
  }

  // REGEXP is a function that each program has to bring for itself.
  bool supports(const Check& check) const override {
    return !uses(check.condition, Expression::Kind::Matches);
  }

  std::vector<LimitViolation> limit_violations(const LiveTable& table) const override {
    if (to_lower(table.name).starts_with("sqlite_")) {
      return {{"invalid_name", "SQLite keeps the names that start with `sqlite_` for itself"}};
    }
    if (table.columns.size() <= kMostColumns) return {};
    return {{"row_too_large", "SQLite allows 2,000 columns"}};
  }

  std::string quote(std::string_view name) const override { return double_quote(name); }
  std::string literal(std::string_view text) const override { return text_sql(text); }
  std::string default_sql(const Column& column) const override {
    return sqlite::default_sql(column);
  }

  std::string condition_sql(const Expression& condition, const LiveTable& table,
                            const ColumnSql& column) const override {
    return sqlite::condition_sql(condition, table, column);
  }

  // The one shrink here is from a decimal kept as text to one kept as a double.
  std::string misfit_sql(const std::string& value, const ColumnType& /*from*/,
                         const ColumnType& /*to*/) const override {
    return format("length(trim(replace(replace({}, '.', ''), '-', ''), '0')) > 15", value);
  }

  std::optional<Conversion> conversion(const std::string& value, const ColumnType& /*from*/,
                                       const ColumnType& to) const override {
    return sqlite::conversion(value, to);
  }

  ColumnType archive_type(const LiveColumn& column, const LiveTable& table, const LiveColumn* own,
                          const Catalog& /*catalog*/) const override {
    return sqlite::archive_type(column, table, own);
  }

  bool is_inline_unique(const Index& index, const LiveTable& /*table*/) const override {
    return index.is_constraint;
  }

  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& table) const override {
    const std::string& sql = table.storage.definition;
    const std::optional<TableDefinition> definition =
        sql.empty() ? TableDefinition() : parse_table(sql);
    if (!definition) return "it is a virtual table, which only its own module can change";
    if (const auto* c = std::get_if<AddCheck>(&change)) {
      if (auto why = digits_check_obstacle(c->check, table)) return why;
    }
    if (const auto* c = std::get_if<DropColumn>(&change)) {
      if (auto why = reader_of(c->column, table, *definition)) return why;
    }
    const auto* added = std::get_if<AddColumn>(&change);
    if (added && has_keyword(definition->options, "STRICT")) {
      const std::string type = type_sql(added->column.type);
      if (added->column.type.kind == TypeKind::Decimal) return "a STRICT table has no decimal type";
      if (!contains(Strings{"int", "integer", "real", "text", "blob", "any"}, to_lower(type))) {
        return format("a STRICT table has no {}; give the column a `native` type", type);
      }
    }
    if (added ? added->column.generates_ids : is_a<GenerateIds>(change)) {
      if (auto why = generator_obstacle(column_of(change), table, definition->options)) return why;
    }
    const auto is_foreign = [](const Dependent& other) {
      return other.kind == Dependent::Kind::Other;
    };
    if (const Dependent* other = find_first(table.dependents, is_foreign);
        other && needs_rebuild(change)) {
      return format("the table has to be rebuilt, and that cannot keep its {}", other->label);
    }
    return std::nullopt;
  }

  std::vector<Step> steps(const TableEdit& edit, StepOptions /*options*/) const override {
    return steps_of(edit);
  }

  LiveTable altered(const TableEdit& edit) const override { return with_statements(edit); }

  const RowDialect& rows() const override { return row_dialect(); }
  const BehaviourDialect& behaviour() const override { return behaviour_dialect(); }

  // Inside a transaction the pragma does nothing, and dropping a table would empty its children.
  Strings prologue(std::int64_t lock_timeout_ms) const override {
    return {format("PRAGMA busy_timeout = {}", std::min<std::int64_t>(lock_timeout_ms, INT32_MAX)),
            "PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE"};
  }

  Strings epilogue() const override { return {"COMMIT"}; }

  std::string fix_script(const Strings& statements) const override {
    return terminated(prologue(kFixLockSeconds * 1000)) + terminated(statements) + "COMMIT;";
  }
};

}  // namespace

std::unique_ptr<Dialect> make_dialect() { return std::make_unique<SqliteDialect>(); }

}  // namespace ts::sqlite
