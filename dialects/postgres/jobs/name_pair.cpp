#include "dialects/postgres/jobs/name_pair.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/jobs/access.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

Strings start_sql(const TableEdit& job, const JobNames& names) {
  const auto& [column, mirror] = *mirror_in(job);
  std::string fresh = double_quote(column.name);
  const std::string old = double_quote(mirror);
  Strings statements = {
      names.alter(format("ADD COLUMN {} {}{} DEFAULT {}", fresh, collated_type_sql(column),
                         column.nullable ? "" : " NOT NULL", default_sql(column)))};
  for (const ObjectDdl& part : job.after.parts) {
    if (part.kind != ObjectDdl::Kind::Setting || part.grant || !part.relies_on({mirror})) continue;
    statements.push_back(names.setting(part, [&](const std::string&) { return fresh; }));
  }
  append(statements, same_column_access(names.table, mirror, column.name));
  append(statements, pair_trigger_sql(*job.after.column(mirror), column.name, names));
  statements.push_back(
      names.alter(format("ADD CONSTRAINT {} CHECK (NOT ({})) NOT VALID", double_quote(names.job),
                         difference_sql(old, fresh, column.type))));
  return statements;
}

}  // namespace

// The new name wins if an INSERT gives it anything but the default, or if an UPDATE changes it.
std::string pairing_sql(const LiveColumn& old, const std::string& new_name) {
  const std::string fresh = double_quote(new_name);
  const std::string usual = format("CAST({} AS {})", default_sql(old), type_sql(old.type));
  return format(
      "IF (CASE TG_OP WHEN 'INSERT' THEN {2} ELSE {3} END) THEN NEW.{1} := NEW.{0}; "
      "ELSE NEW.{0} := NEW.{1}; END IF;",
      fresh, double_quote(old.name), difference_sql("NEW." + fresh, usual, old.type),
      difference_sql("NEW." + fresh, "OLD." + fresh, old.type));
}

Strings pair_trigger_sql(const LiveColumn& old, const std::string& new_name,
                         const JobNames& names) {
  return names.create_trigger(
      difference_sql("NEW." + double_quote(new_name), "NEW." + double_quote(old.name), old.type),
      pairing_sql(old, new_name));
}

std::vector<Step> pairing_steps(const TableEdit& job, const JobNames& names, bool has_begun) {
  const auto& [column, mirror] = *mirror_in(job);
  const std::string fresh = double_quote(column.name);
  JobSteps steps(job);
  if (!has_begun) {
    steps.add("add the column and its trigger", BriefStep{{names.table}}, start_sql(job, names),
              {Hazard::AddsTriggers});
  }
  steps.add_fill(names.fill_of(format("{} = {}", fresh, double_quote(mirror)),
                               difference_sql(fresh, double_quote(mirror), column.type)));
  // Rights may have changed during the fill.
  Strings last = {names.alter("VALIDATE CONSTRAINT " + double_quote(names.job))};
  append(last, same_column_access(names.table, mirror, column.name));
  steps.add("compare every row", BriefStep(), std::move(last), {Hazard::ScansTable});
  return steps.finish();
}

Strings retirement_sql(const RetireName& change, const std::string& table,
                       const std::string& schema) {
  const JobNames names{schema, table, change.pair.job};
  Strings statements = {names.alter("DROP CONSTRAINT " + double_quote(names.job))};
  append(statements, names.drop_trigger());
  if (!change.column.empty()) {
    statements.push_back(names.alter("DROP COLUMN " + double_quote(change.column)));
  }
  return statements;
}

}  // namespace ts::postgres
