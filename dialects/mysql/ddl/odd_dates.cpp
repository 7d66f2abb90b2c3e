#include "dialects/mysql/ddl/odd_dates.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {

void keep_odd_dates(Step& step, const LiveTable& table) {
  const auto is_date = [](const LiveColumn& column) {
    return column.type.kind == TypeKind::DateTime || column.type.spelling == "date";
  };
  auto* alter = std::get_if<AlterStep>(&step.kind);
  if (!alter || !has_any(table.columns, is_date)) return;
  const bool has_stamps =
      has_any(table.columns, [](const LiveColumn& column) { return is_timestamp(column.type); });
  const bool has_formulas = has_any(table.columns, std::mem_fn(&LiveColumn::computed));
  std::string before = fmt::format("SET sql_mode = '{},ALLOW_INVALID_DATES'", kSqlMode);
  std::string after = fmt::format("SET sql_mode = '{}'", kSqlMode);
  if (has_stamps) {
    before += ", @time_zone = @@time_zone, time_zone = '+00:00'";
    after += ", time_zone = COALESCE(@time_zone, @@time_zone)";
  }
  // A formula or a default could give another time in UTC.
  const auto is_lax_copy = [&](const std::string& sql) {
    const bool needs_zone = has_formulas || contains(to_lower(sql), "timestamp") ||
                            contains(sql, " DEFAULT (") || contains(sql, " GENERATED ");
    return sql.ends_with("ALGORITHM=COPY") && !(has_stamps && needs_zone);
  };
  const auto wrap = [&](Strings& statements) {
    const auto copy = std::ranges::find_if(statements, is_lax_copy);
    if (copy == statements.end()) return;
    statements.insert(statements.insert(copy, before) + 2, after);
    if (!contains(alter->cleanup, after)) alter->cleanup.push_back(after);
  };
  wrap(step.statements);
  std::ranges::for_each(alter->fallbacks, wrap);
  if (alter->copy) wrap(alter->copy->statements);
}

}  // namespace ts::mysql
