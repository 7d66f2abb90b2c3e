// How MySQL and MariaDB write the rows that the files ask for.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "dialects/mysql/ddl/trigger_rows.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/engine.hpp"
#include "dialects/mysql/jobs/helpers.hpp"
#include "dialects/triggers.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// Whether batches can go through the table by ranges of its primary key.
bool takes_batches(const LiveTable& table) {
  const Index* key = table.primary_key();
  const auto has_no_ranges = [&](const std::string& name) {
    const ColumnType& type = table.column(name)->type;
    return type.kind != TypeKind::Integer && type.kind != TypeKind::DateTime && !type.is_string() &&
           type.kind != TypeKind::Varbinary && !type.spelling.starts_with("binary");
  };
  return key && !key->special && table.storage.alters_online &&
         !has_any(key->columns(), has_no_ranges);
}

class MysqlRows final : public RowDialect {
 public:
  explicit MysqlRows(Flavor flavor) : flavor_(flavor) {}

  // Even in strict mode, a number is rounded, and a string loses its trailing spaces.
  Conversion assignment(const std::string& sql, const ColumnType& to) const override {
    const std::string value = format("({})", sql);
    if (to.kind == TypeKind::Integer || to.kind == TypeKind::Decimal) {
      return {value, rounding_sql(value, to)};
    }
    const bool has_limit = to.is_string() || to.kind == TypeKind::Enum ||
                           to.kind == TypeKind::DateTime || to.kind == TypeKind::Time;
    return {value, has_limit ? misfit_sql(value, to) : ""};
  }

  Conversion recollation(const std::string& value, const std::string& collation) const override {
    const std::string sql =
        format("CONVERT({} USING {}) COLLATE {}", value,
               quote(collation.substr(0, collation.find('_'))), quote(collation));
    return {sql, format("{} <> {}", bytes_sql(sql), bytes_sql(value))};
  }

  std::string holds_sql(const Column& column, const std::string& value) const override {
    const std::string name = quote(column.name);
    const ColumnType& type = column.type;
    if (type.is_string() || !type.values.empty() ||
        (type.kind == TypeKind::Json && flavor_ == Flavor::Mariadb)) {
      return format("{} <=> {}", bytes_sql(name), bytes_sql(value));
    }
    const bool is_float = type.kind == TypeKind::Float && type.size < 8;
    if (!is_float && type.kind != TypeKind::Json) return format("{} <=> {}", name, value);
    return format("{} <=> CAST({} AS {})", name, value, is_float ? "FLOAT" : "JSON");
  }

  RowsStep transaction(const std::string& /*table*/) const override {
    return {.begin = "START TRANSACTION",
            .commit = "COMMIT AND NO CHAIN NO RELEASE",
            .roll_back = "ROLLBACK AND NO CHAIN NO RELEASE"};
  }

  std::string placeholder(const ColumnType& type) const override {
    std::string value = type.kind == TypeKind::Integer    ? "2147483641"
                        : type.kind == TypeKind::Decimal  ? "9876541"
                        : type.kind == TypeKind::DateTime ? "1000-01-02 03:04:05"
                        : type.kind == TypeKind::Varchar || type.kind == TypeKind::Char
                            ? "~unfilled~"
                            : "";
    return can_store(type, value) ? value : "";
  }

  Step fill(const LiveTable& table, const Fill& fill) const override {
    const std::string column = quote(fill.column);
    LiveTable others = table;
    erase_named(others.columns, fill.column);
    const Strings assignments = {format("{} = {}", column, fill.value)};
    if (takes_batches(table)) return fill_of(others, assignments, fill.awaits(column));
    return {
        .kind = transaction(table.name),
        .statements = {format("UPDATE {} SET {} WHERE {}", quote(table.name),
                              join(keeping_times(others, assignments), ", "), fill.awaits(column))},
        .hazards = {Hazard::BlocksWrites}};
  }

  std::vector<FillTrigger> fill_triggers(const LiveTable& table, const Fill& fill,
                                         const std::string& name) const override {
    const auto forbids = [](const JobObstacle& it) { return it.scope == JobObstacle::Scope::Fill; };
    if (table.lacks().job || has_any(table.job_obstacles, forbids)) return {};
    const auto trigger = [&](std::string_view event, const std::string& action) {
      const std::string own = format("{}_{}", name, to_lower(event));
      Strings statements = trigger_removal(table.name, own);
      statements.push_back(
          format("CREATE TRIGGER {} BEFORE {} ON {} FOR EACH ROW\nBEGIN\n"
                 "DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN END;\n{}\nEND",
                 quote(own), event, quote(table.name), action));
      return FillTrigger{own, std::move(statements)};
    };
    // A generated id is still 0, so a fill that needs it finds no such column, and leaves the row.
    Fill of_new_row = fill;
    std::erase_if(of_new_row.sources,
                  [&](const std::string& it) { return table.column(it)->generates_ids; });
    return {trigger("INSERT", conditional_sql(fill.awaits("NEW." + quote(fill.column)),
                                              {setting(table, of_new_row, "NEW")})),
            trigger("UPDATE", refilling(table, fill))};
  }

  Strings trigger_removal(const std::string& /*table*/, const std::string& name) const override {
    return {"DROP TRIGGER IF EXISTS " + quote(name)};
  }

  bool shows_new_ids() const override { return false; }

  std::string reclaiming_sql(const std::string& table) const override {
    return table.empty() ? "" : "OPTIMIZE TABLE " + quote(table);
  }

 private:
  static std::string bytes_sql(const std::string& text) {
    return format("CAST(CONVERT({} USING utf8mb4) AS BINARY)", text);
  }

  static std::string setting(const LiveTable& table, const Fill& fill, std::string_view row) {
    return format("SET NEW.{} = {};", quote(fill.column),
                  fill_of_row_sql(fill, row, table.name, quote));
  }

  // An UPDATE that changes nothing must not fill its row, or an ON UPDATE column would move. But a
  // new key can take the row to where the fill has been.
  static std::string refilling(const LiveTable& table, const Fill& fill) {
    const auto differs = [&](const std::string& name) {
      return differs_sql("NEW." + quote(name), "OLD." + quote(name), table.column(name)->type);
    };
    Strings watched = fill.sources;
    if (table.primary_key()) append(watched, table.primary_key()->columns());
    const std::string changes = watched.empty() ? "FALSE" : join(watched, " OR ", differs);
    const std::string column = quote(fill.column);
    const std::string was_blank = fill.awaits("OLD." + column);
    std::string sql =
        format("IF {} THEN\n  IF NOT ({}) OR {} THEN {} END IF;\n", fill.awaits("NEW." + column),
               was_blank, changes, setting(table, fill, "NEW"));
    // A value that is not the fill's own is the service's.
    if (fill.follows_sources && !fill.sources.empty()) {
      sql += format(
          "ELSEIF NOT ({5}) AND NOT ({1}) AND ({2}) THEN\n  {3}\n"
          "  IF {1} THEN SET NEW.{0} = OLD.{0}; ELSE {4} END IF;\n",
          column, differs(fill.column), join(fill.sources, " OR ", differs),
          setting(table, fill, "OLD"), setting(table, fill, "NEW"), was_blank);
    }
    return sql + "END IF;";
  }

  Flavor flavor_;
};

}  // namespace

std::unique_ptr<RowDialect> make_row_dialect(Flavor flavor) {
  return std::make_unique<MysqlRows>(flavor);
}

}  // namespace ts::mysql
