// How SQLite writes the rows that the files ask for. It has one writer, and so needs no batches.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;

class SqliteRows final : public RowDialect {
 public:
  // Its decimals are doubles, in which 3 * 1.1 is a little more than 3.3.
  Conversion assignment(const std::string& sql, const ColumnType& to) const override {
    const std::string value = format("({})", sql);
    if (to.kind == TypeKind::Char || to.kind == TypeKind::Varchar) {
      return {value, format("length({}) > {}", value, to.size)};
    }
    if (to.kind != TypeKind::Integer && to.kind != TypeKind::Decimal) return {value, ""};
    const std::string number = format("CAST({} AS NUMERIC)", value);
    const Range range = range_of(to);
    return {
        format("CASE typeof({0}) WHEN 'real' THEN ROUND({0}, {1}) ELSE {0} END", value, to.scale),
        format("{0} <> {1} OR {0} NOT BETWEEN {2} AND {3} OR abs({0} - ROUND({0}, {4})) > abs({0} "
               "* 1e-15)",
               number, value, range.low, range.high, to.scale)};
  }

  Conversion recollation(const std::string& value, const std::string& collation) const override {
    const std::string sql = format("{} COLLATE {}", value, double_quote(collation));
    return {sql, format("{} <> {}", sql, value)};
  }

  std::string holds_sql(const Column& column, const std::string& value) const override {
    return format("{} IS {} COLLATE BINARY", double_quote(column.name), value);
  }

  RowsStep transaction(const std::string& table) const override {
    return {.orphans = format("SELECT COUNT(*) FROM pragma_foreign_key_check{}",
                              table.empty() ? "" : "(" + text_sql(table) + ")")};
  }

  Step fill(const LiveTable& table, const Fill& fill) const override {
    const std::string column = double_quote(fill.column);
    return {.kind = transaction(table.name),
            .statements = {format("UPDATE {} SET {} = {} WHERE {}", double_quote(table.name),
                                  column, fill.value, fill.awaits(column))},
            .hazards = {Hazard::BlocksWrites}};
  }

  std::string reclaiming_sql(const std::string& /*table*/) const override { return "VACUUM"; }
};

}  // namespace

const RowDialect& row_dialect() {
  static const SqliteRows dialect;
  return dialect;
}

}  // namespace ts::sqlite
