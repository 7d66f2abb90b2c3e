#include "dialects/mysql/ddl/alter_forms.hpp"

#include <fmt/core.h>

#include <array>

#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {

std::string alter_sql(const std::string& table, Strings clauses, Algorithm algorithm) {
  // MySQL refuses LOCK together with INSTANT.
  constexpr std::array kForms = {"ALGORITHM=INSTANT", "ALGORITHM=INPLACE, LOCK=NONE",
                                 "ALGORITHM=COPY"};
  clauses.emplace_back(kForms.at(static_cast<std::size_t>(algorithm)));
  return fmt::format("ALTER TABLE {}\n  {}", quote(table), join(clauses, ",\n  "));
}

Strings with_row_format(Strings clauses, const LiveTable& table) {
  if (table.storage.restates_row_format) clauses.emplace_back("ROW_FORMAT=DYNAMIC");
  return clauses;
}

void put_alter(Step& step, const LiveTable& table, const Strings& clauses, Algorithm algorithm,
               StepOptions options) {
  using enum Algorithm;
  const bool is_online = options.online_copy && !table.storage.has_cascades;
  if (algorithm == Copy) step.add(Hazard::RewritesTable);
  if (algorithm == Copy && !is_online) step.add(Hazard::BlocksWrites);
  const Strings whole = with_row_format(clauses, table);
  step.statements = {
      alter_sql(table.name, step.has(Hazard::RewritesTable) ? whole : clauses, algorithm)};
  AlterStep& alter = step.kind.emplace<AlterStep>();
  if (algorithm == Copy) {
    if (!is_online) return;
    step.statements.front() += ", LOCK=NONE";
    return fall_back_on_copy(step, table, clauses, options);
  }
  // A server may lack either online form, and have the other.
  alter.fallbacks = {{algorithm == Instant ? alter_sql(table.name, whole, Inplace)
                                           : alter_sql(table.name, clauses, Instant)}};
  fall_back_on_copy(step, table, clauses, options);
}

Step drop_constraint_step(const Change& change, const std::string& clause, Algorithm algorithm,
                          const TableEdit& edit, StepOptions options) {
  const LiveTable& table = edit.before ? *edit.before : edit.after;
  Step step = start_step(edit, Phase::DropConstraints, change, {Hazard::DropsConstraint});
  put_alter(step, table, {clause}, table.storage.alters_online ? algorithm : Algorithm::Copy,
            options);
  return step;
}

void fall_back_on_copy(Step& step, const LiveTable& table, const Strings& clauses,
                       StepOptions options) {
  auto& alter = std::get<AlterStep>(step.kind);
  Strings statements = {alter_sql(table.name, with_row_format(clauses, table), Algorithm::Copy)};
  if (options.allow_copy) {
    alter.fallbacks.push_back(std::move(statements));
    step.add(Hazard::MayCopy);
  } else {
    alter.copy = CopyFallback{quote(table.name), std::move(statements)};
  }
}

void suspend_key_checks(Step& step) {
  auto& alter = std::get<AlterStep>(step.kind);
  alter.cleanup = {"SET foreign_key_checks = 1"};
  const auto wrap = [&](Strings& statements) {
    statements.insert(statements.begin(), "SET foreign_key_checks = 0");
    statements.push_back(alter.cleanup.front());
  };
  wrap(step.statements);
  for (Strings& statements : alter.fallbacks) wrap(statements);
  if (alter.copy) wrap(alter.copy->statements);
}

}  // namespace ts::mysql
