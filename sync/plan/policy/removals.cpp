// TablePlanner's way with `retire` and `drop`. The diff has taken away our indexes, keys and checks
// on such a column, as it does for any that no file declares.
#include <fmt/core.h>

#include "sync/plan/diff/undeclared.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {

Stake drop_stake() { return {"drop what is retired"}; }

void TablePlanner::consider_removals() {
  if (!declared_.life || !edit_.before || !declared_.archive_of.empty()) return;
  const Dialect& dialect = context_.dialect;
  std::vector<Change> drops;
  for (const auto& [name, is_dropped] : declared_.life->removals) {
    const LiveColumn* column = edit_.after.column(name);
    if (!name.empty() && !column) continue;
    if (column && hinders_inserts(*column, edit_.after, declared_, dialect, context_.counter)) {
      const bool has_default = !column->default_value.is_none();
      if ((column->nullable || consider(ChangeNullable{name, true})) && has_default) {
        consider(ChangeDefault{name, {}});
      }
    }
    if (is_dropped) drops.push_back(column ? Change(DropColumn{name}) : DropTable());
  }
  std::erase_if(drops, [&](const Change& change) { return !may_drop(change); });
  if (drops.empty() || is_set_back(drop_stake().change) ||
      waits_for_renames({drop_stake().change, "", Level::Skipped})) {
    return;
  }
  for (const Change& change : drops) {
    const std::string name = column_of(change);
    if (!consider(change)) {
      // A table that this run drops may have the key that is in the way.
      context_.plan.has_sequel = context_.plan.has_sequel || name.empty();
      continue;
    }
    const std::string reclaiming =
        dialect.rows().reclaiming_sql(name.empty() ? "" : declared_.name);
    const std::int64_t lost = context_.counter(fmt::format("SELECT COUNT({}) FROM {}",
                                                           name.empty() ? "*" : dialect.quote(name),
                                                           dialect.table_sql(edit_.before->name)));
    drop_notes_.push_back(fmt::format(
        "{}, with {}{}", describe(change), counted(lost, name.empty() ? "row" : "value"),
        reclaiming.empty() ? "" : "; " + reclaiming + " gives the space back"));
  }
}

bool TablePlanner::may_drop(const Change& change) {
  const std::string name = column_of(change);
  const Verdict& verdict = context_.verdicts.of(declared_.name);
  if (const std::optional<Obstacle> why = verdict.why_older()) return hold(change, *why);
  if (const std::optional<Obstacle> why = verdict.why_in_doubt();
      why && verdict.doubt != Doubt::Unrecorded) {
    return hold(change, *why);
  }
  const std::optional<Deployment>& deployment = context_.policy.deployment;
  if (deployment && deployment->rollback) {
    return hold(change, Level::Skipped, Reason::Undeclared, "a rollback drops nothing");
  }
  // The catalog has to bear the history out.
  const auto retires_it = [&](const Change& other) {
    return !name.empty() && is_a<ChangeNullable, ChangeDefault>(other) && column_of(other) == name;
  };
  if (!contains(verdict.retired, name) || has_any(edit_.changes, retires_it)) {
    return hold(
        change, Level::Skipped, Reason::Undeclared,
        deployment
            ? "it is only retired, since no earlier release has retired it; the next one drops it"
            : "it is only retired, since only the history tells whether an earlier release has "
              "retired it");
  }
  for (const RowWork& fill : context_.awaited_fills) {
    if (!fill.may_read(declared_.name, name)) continue;
    context_.plan.has_sequel = true;
    return hold(change, Level::Skipped, Reason::Dependency,
                fmt::format("the fill of {}.{} has to read it first", fill.table, fill.column));
  }
  if (const std::optional<Obstacle>& hidden = edit_.after.lacks().rows) {
    return hold(change, *hidden);
  }
  return true;
}

void TablePlanner::finish_drops(std::vector<Step>& steps) const {
  Step& step = steps.front();
  step.summary = drop_notes_;
  step.stake = drop_stake();
  step.add(Hazard::DropsValues);
  for (const Change& change : edit_.changes) {
    if (is_a<DropColumn, DropTable>(change)) {
      step.effects.push_back({Effect::Kind::Drops, declared_.name, column_of(change)});
    }
  }
}

}  // namespace ts
