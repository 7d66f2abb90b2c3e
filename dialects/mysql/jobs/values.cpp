#include "dialects/mysql/jobs/values.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {

using fmt::format;

Conversion NewValues::way_of(const std::string& column, const std::string& old_value) const {
  const ColumnType& from = job_.old_column(column)->type;
  const ColumnType& to = job_.after.column(column)->type;
  if (compare_types(from, to) == TypeStep::Incompatible) {
    return conversion(old_value, from, to, flavor_).value_or(Conversion());
  }
  return {old_value, holds_all(from, to) ? "" : misfit_sql(old_value, to)};
}

std::string NewValues::value(const std::string& column, std::string_view row) const {
  return value_from(column, format("{}{}", row, quote(column)));
}

std::string NewValues::inserted_value(const std::string& column) const {
  const LiveColumn& old = *job_.old_column(column);
  if (old.nullable) return value(column, "NEW.");
  return format("IF({}, {}, {})", is_null_sql("NEW." + quote(column)),
                value_from(column, zero_sql(old.type)), value(column, "NEW."));
}

std::string NewValues::value_from(const std::string& column, const std::string& old_value) const {
  const Conversion way = way_of(column, old_value);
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
    const std::string old_value = format("{}{}", row, quote(column));
    tests.push_back(
        format("{} IS NOT NULL AND ({})", old_value, way_of(column, old_value).misfit()));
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
