#include "dialects/postgres/ddl/step_list.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {

using fmt::format;

std::string StepList::table() const { return qualified(schema_, edit_.after.name); }

std::string StepList::old_table() const {
  return edit_.before ? qualified(schema_, edit_.before->name) : table();
}

std::string StepList::alter_sql(const std::string& clauses) const {
  return format("ALTER TABLE {}{}{}", table(), contains(clauses, "\n") ? "\n  " : " ", clauses);
}

std::string StepList::drop_constraint_sql(const std::string& name) const {
  return alter_sql("DROP CONSTRAINT " + double_quote(name));
}

Step& StepList::add(const Change& change, Phase phase, Strings statements) {
  Step& step = steps.emplace_back(start_step(edit_, phase, change));
  step.kind = TransactionStep();
  step.statements = std::move(statements);
  return step;
}

void StepList::add_constraint(const Change& change, Phase phase, const std::string& name,
                              const std::string& sql) {
  add(change, phase, {alter_sql(format("ADD {} NOT VALID", sql))});
  validate_constraint(change, phase, name);
}

void StepList::validate_constraint(const Change& change, Phase phase, const std::string& name) {
  Step& step = add(change, phase, {alter_sql("VALIDATE CONSTRAINT " + double_quote(name))});
  step.summary.front() = "test the rows to " + step.summary.front();
  step.add(Hazard::ScansTable);
  step.undo_on_failure = {drop_constraint_sql(name)};
}

void StepList::drop_constraint(const Change& change, Phase phase, const std::string& name) {
  const std::string sql = phase < Phase::Rename ? format("ALTER TABLE {} DROP CONSTRAINT {}",
                                                         old_table(), double_quote(name))
                                                : drop_constraint_sql(name);
  add(change, phase, {sql}).add(Hazard::DropsConstraint);
}

void StepList::take_name(const Change& change, Phase phase, const std::string& successor,
                         const std::string& name) {
  Step& step = add(
      change, phase,
      {drop_constraint_sql(name), alter_sql(format("RENAME CONSTRAINT {} TO {}",
                                                   double_quote(successor), double_quote(name)))});
  step.summary = {"give the new constraint the name " + name};
  step.add(Hazard::DropsConstraint);
}

}  // namespace ts::postgres
