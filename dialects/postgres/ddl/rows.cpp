// How PostgreSQL writes the rows that the files ask for.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/postgres/jobs/statements.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

class PostgresRows final : public RowDialect {
 public:
  explicit PostgresRows(std::string schema) : schema_(std::move(schema)) {}

  // A cast to a type with a length would cut the value, so such a one is left to the assignment.
  Conversion assignment(const std::string& sql, const ColumnType& to) const override {
    const auto as = [&](std::string_view type) { return format("CAST(({}) AS {})", sql, type); };
    if (to.is_string()) {
      return {as("text"), to.kind == TypeKind::Text ? "" : misfit_sql(as("text"), to)};
    }
    if (to.kind == TypeKind::Integer || to.kind == TypeKind::Decimal) {
      return {as("numeric"),
              to.size > 0 && to.spelling != "numeric" ? rounding_sql(as("numeric"), to) : ""};
    }
    if (to.kind == TypeKind::DateTime || to.kind == TypeKind::Instant) {
      const std::string time = as(to.kind == TypeKind::Instant ? "timestamptz" : "timestamp");
      return {time, misfit_sql(time, to)};
    }
    return {contains(type_sql(to), "(") ? "(" + sql + ")" : as(type_sql(to)), ""};
  }

  Conversion recollation(const std::string& value, const std::string& collation) const override {
    const std::string sql = format("({} COLLATE {})", value, collation);
    return {sql, format("{0} <> {0}", sql)};
  }

  std::string holds_sql(const Column& column, const std::string& value) const override {
    const std::string stored = format("CAST({} AS {})", value, type_sql(column.type));
    return format("NOT ({})", difference_sql(double_quote(column.name), stored, column.type));
  }

  std::string scope_sql() const override {
    if (schema_.empty()) return "";
    return format("SELECT set_config('search_path', {} || current_setting('search_path'), true)",
                  text_sql(double_quote(schema_) + ", "));
  }

  RowsStep transaction(const std::string& /*table*/) const override {
    return {.begin = "BEGIN", .commit = "COMMIT", .roll_back = "ROLLBACK"};
  }

  // Batches go by pages, which the tables of a family do not share.
  Step fill(const LiveTable& table, const Fill& fill) const override {
    const std::string column = double_quote(fill.column);
    Step step = JobNames{schema_, qualified(schema_, table.name), ""}.fill_of(
        format("{} = {}", column, fill.value),
        format("{} IS NULL AND {} IS NOT NULL", column, fill.value));
    std::get<FillStep>(step.kind).setup = scope_sql();
    const auto is_child = [](const Dependent& it) { return it.kind == Dependent::Kind::Child; };
    if (table.storage.partitioned || !table.storage.hypertable_schema.empty() ||
        has_any(table.dependents, is_child)) {
      step.kind = transaction(table.name);
      step.add(Hazard::BlocksWrites);
    }
    if (!schema_.empty()) step.statements.insert(step.statements.begin(), scope_sql());
    return step;
  }

  std::vector<FillTrigger> fill_triggers(const LiveTable& table, const Fill& fill,
                                         const std::string& name) const override {
    if (table.lacks().indexing) return {};  // the right to create in the schema
    const std::string column = double_quote(fill.column);
    const auto differs = [&](std::string_view row, const std::string& other) {
      return difference_sql(format("{}.{}", row, double_quote(other)), "OLD." + double_quote(other),
                            table.column(other)->type);
    };
    const auto value = [&](std::string_view row) {
      return fill_of_row_sql(fill, row, table.name, double_quote);
    };
    const std::string is_null = format("NEW.{} IS NULL", column);
    const std::string filling = format("NEW.{} := {};", column, value("NEW"));
    std::string is_stale = is_null;
    std::string refilling = filling;
    if (fill.follows_sources && !fill.sources.empty()) {
      is_stale +=
          format(" OR NOT ({}) AND ({})", differs("NEW", fill.column),
                 join(fill.sources, " OR ", [&](const auto& it) { return differs("NEW", it); }));
      // A value that is not the fill's own is the service's.
      refilling =
          format("earlier := OLD;\n  earlier.{} := {};\n  IF {} OR NOT ({}) THEN {} END IF;",
                 column, value("OLD"), is_null, differs("earlier", fill.column), filling);
    }
    return {trigger(table.name, name + "_insert", "INSERT", is_null, filling),
            trigger(table.name, name + "_update", "UPDATE", is_stale, refilling)};
  }

  Strings trigger_removal(const std::string& table, const std::string& name) const override {
    return JobNames{schema_, qualified(schema_, table), name}.drop_trigger();
  }

  StepKind trigger_step() const override { return TransactionStep(); }

  std::string given_ids_clause() const override { return " OVERRIDING SYSTEM VALUE"; }

  std::string advance_ids_sql(const std::string& table, const std::string& column) const override {
    const std::string name = qualified(schema_, table);
    return format(
        "SELECT setval({0}, MAX({1})) FROM {2}\n  HAVING MAX({1}) > "
        "COALESCE(pg_sequence_last_value({0}::regclass), 0)",
        format("pg_get_serial_sequence({}, {})", text_sql(name), text_sql(column)),
        double_quote(column), name);
  }

  std::string reclaiming_sql(const std::string& table) const override {
    return table.empty() ? "" : "VACUUM FULL " + qualified(schema_, table);
  }

 private:
  // It runs with the owner's rights, since a writer may have none to the tables that it reads.
  FillTrigger trigger(const std::string& table, const std::string& name, std::string_view event,
                      const std::string& condition, const std::string& action) const {
    const std::string function = qualified(schema_, name) + "()";
    const std::string body = format(
        "#variable_conflict use_column\nDECLARE earlier record; BEGIN\n  {}\n  RETURN NEW;\n"
        "EXCEPTION WHEN OTHERS THEN RETURN NEW; END",
        action);
    Strings statements = trigger_removal(table, name);
    if (!schema_.empty()) statements.push_back(scope_sql());
    append(
        statements,
        {"SELECT set_config('search_path', current_setting('search_path') || ', pg_temp', true)",
         format("CREATE FUNCTION {} RETURNS trigger LANGUAGE plpgsql\n  SECURITY DEFINER SET "
                "search_path FROM CURRENT AS {}",
                function, dollar_quoted(body)),
         format("REVOKE ALL ON FUNCTION {} FROM PUBLIC", function),
         format(
             "CREATE TRIGGER {} BEFORE {} ON {} FOR EACH ROW\n  WHEN ({})\n  EXECUTE FUNCTION {}",
             double_quote(name), event, qualified(schema_, table), condition, function)});
    return {name, std::move(statements)};
  }

  std::string schema_;
};

}  // namespace

std::unique_ptr<RowDialect> make_row_dialect(std::string schema) {
  return std::make_unique<PostgresRows>(std::move(schema));
}

}  // namespace ts::postgres
