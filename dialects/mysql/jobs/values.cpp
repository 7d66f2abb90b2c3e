#include "dialects/mysql/jobs/values.hpp"

#include <fmt/core.h>

#include "dialects/mysql/types.hpp"

namespace ts::mysql {

using fmt::format;

Conversion NewValues::way_of(const std::string& column, std::string_view row) const {
  const ColumnType& from = job_.old_column(column)->type;
  const ColumnType& to = job_.after.column(column)->type;
  const std::string value = format("{}{}", row, quote(column));
  if (compare_types(from, to) == TypeStep::Incompatible) {
    return conversion(value, from, to, flavor_).value_or(Conversion());
  }
  return {value, holds_all(from, to) ? "" : misfit_sql(value, to)};
}

std::string NewValues::value(const std::string& column, std::string_view row) const {
  const Conversion way = way_of(column, row);
  if (!can_misfit(job_, column)) return way.value;
  const LiveColumn& after = *job_.after.column(column);
  return format("CASE WHEN {} THEN {} ELSE {} END", way.misfit(),
                after.nullable           ? "NULL"
                : after.type.is_number() ? "0"
                                         : text_sql(blank_of(after.type).text),
                way.value);
}

std::string NewValues::misfit(std::string_view row) const {
  Strings tests;
  for (const std::string& column : retyped_columns(job_)) {
    if (!can_misfit(job_, column)) continue;
    tests.push_back(
        format("{}{} IS NOT NULL AND ({})", row, quote(column), way_of(column, row).misfit()));
  }
  return join(tests, " OR ");
}

std::vector<Helper> NewValues::add_guards(const std::string& job_name, JobSteps& steps) const {
  if (misfit().empty()) return {};
  const std::string body = format(
      "IF {} THEN\n    SIGNAL SQLSTATE '22000' SET MESSAGE_TEXT = 'tablesync is changing the type "
      "of a column, and this value does not fit the new one';\n  END IF",
      misfit("NEW."));
  std::vector<Helper> guards;
  Strings statements;
  for (const std::string event : {"INSERT", "UPDATE"}) {
    guards.push_back(trigger_of(job_name, "guard_" + to_lower(event)));
    if (find_named(job_.after.helpers, guards.back().name)) continue;
    statements.push_back(trigger_sql(guards.back(), "BEFORE " + event, job_.after, body));
  }
  if (statements.empty()) return guards;
  steps.add("keep out values that do not fit", brief_step(), under_lock(job_.after, statements),
            {Hazard::RefusesMisfits});
  return guards;
}

}  // namespace ts::mysql
