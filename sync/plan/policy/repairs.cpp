// TablePlanner's way with a change that has to wait for rows: for a fill, for lookup rows, or for a
// `repair`. Its rows are then tested by a step, since no query can tell beforehand.
#include <fmt/core.h>

#include "schema/names.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

// That of the index, the key or the check.
std::optional<Origin> origin_of(const Change& change) {
  if (const auto* c = std::get_if<CreateIndex>(&change)) return c->index.origin;
  if (const auto* c = std::get_if<AddForeignKey>(&change)) return c->key.origin;
  if (const auto* c = std::get_if<AddCheck>(&change)) return c->check.origin;
  return std::nullopt;
}

// Whether it refuses values that the table takes now, or reads them.
bool rests_on_values(const Change& change) {
  if (const auto* c = std::get_if<ChangeNullable>(&change)) return !c->nullable;
  if (const auto* c = std::get_if<ChangeType>(&change)) return !holds_all(c->from, c->to);
  return is_a<CreateIndex, AddForeignKey, AddCheck, GenerateIds>(change);
}

}  // namespace

TablePlanner::Mending TablePlanner::mending_of(const Change& change) const {
  Mending mending;
  if (!declared_.life || !edit_.before || !declared_.archive_of.empty()) return mending;
  const Dialect& dialect = context_.dialect;
  Repair repair;
  for (const RuleRepair& own : declared_.life->repairs) {
    if (own.rule == origin_of(change)) append(repair, own.statements);
  }
  for (const std::string& name : columns_of(change)) {
    const Transition* transition = declared_.transition(name);
    const LiveColumn* column = edit_.after.column(name);
    if (!transition || !column) continue;
    append(repair, transition->repair);
    const bool has_words = column->type.is_string() || column->type.kind == TypeKind::Enum;
    if (!has_words || !is_a<ChangeType, AddCheck>(change)) continue;
    for (const auto& [from, to] : transition->renamed_values) {
      Strings assignments = {fmt::format("{} = {}", dialect.quote(name), dialect.literal(to))};
      for (const LiveColumn& other : edit_.after.columns) {
        if (!other.on_update.empty()) {
          assignments.push_back(fmt::format("{0} = {0}", dialect.quote(other.name)));
        }
      }
      const Column text{.name = name, .type = {TypeKind::Text}};
      mending.statements.push_back(fmt::format(
          "UPDATE {} SET {} WHERE {}", dialect.table_sql(declared_.name), join(assignments, ", "),
          dialect.rows().holds_sql(text, dialect.literal(from))));
      mending.renames.push_back(describe(RenameValue{name, from, to}));
    }
  }
  for (const ByEngine& statement : repair) {
    std::string sql = sql_for(statement, dialect.name());
    if (!sql.empty()) mending.statements.push_back(std::move(sql));
  }
  return mending;
}

bool TablePlanner::awaits_rows(const Change& change) const {
  if (const auto* c = std::get_if<AddForeignKey>(&change)) {
    // The lookup rows of a new table come after those that they refer to.
    const auto writes_target = [&](const RowWork& work) {
      return work.table == c->key.target_table && (edit_.before || work.phase() != Phase::Seed);
    };
    if (has_any(context_.row_work, writes_target)) return true;
  }
  if (awaited_.empty()) return false;
  const auto is_filled = [&](const PendingFill& fill) { return fill.column == column_of(change); };
  if (is_a<ChangeDefault>(change)) return has_any(fills_, is_filled);
  const auto* index = std::get_if<CreateIndex>(&change);
  if (index && index->index.primary) return true;  // by which a fill goes through the rows
  return rests_on_values(change) && has_any(awaited_, [&](const std::string& name) {
           return contains(columns_of(change), name) || (index && index->index.uses(name));
         });
}

// Where a check stands for an enum, it would refuse a repair that moves a row to a new value. So it
// takes the values of both for a start.
void TablePlanner::loosen_enum(AddCheck& change) {
  const Expression& condition = change.check.condition;
  if (!change.replaces || change.replaces->sql().empty() ||
      condition.kind != Expression::Kind::In) {
    return;
  }
  const std::string old = change.replaces->sql();
  const auto is_new = [&](const Expression& value) {
    return value.kind == Expression::Kind::Text && !contains(old, enclose(value.text, '\''));
  };
  Check both{hashed_name(stem_of(change.check.name), "before " + change.check.name),
             {Expression::Kind::Or, "", {condition, {Expression::Kind::Sql, "(" + old + ")"}}}};
  const AddCheck loosening{both, change.replaces};
  if (!has_any(condition.operands, is_new) || both.name == bare_name(change.replaces->name) ||
      timing_of(loosening) != Timing::Early) {
    return;
  }
  edit_.add(loosening);
  change.replaces = std::move(both);
}

void TablePlanner::defer(const Change& change, const TableEdit* target, const Mending& mending) {
  if (!edit_.before) return;
  const RowDialect& rows = context_.dialect.rows();
  const std::optional<TableEdit> parent =
      target ? std::optional(edit_of(target->after)) : std::nullopt;
  RowWork work{.table = declared_.name, .reads = join(mending.statements, "\n")};
  if (target) work.reads += "\n" + target->after.name;
  for (const RowTest& test :
       row_tests_of(change, job_split_.rest_of(edit_), parent ? &*parent : nullptr)) {
    if (!test.check) continue;
    Step& step = work.steps.emplace_back(
        Step{.phase = Phase::Repair, .is_awaited = true, .stake = stake_of(change)});
    step.stake->level = std::max(step.stake->level, test.level);
    step.stake->query = test.check->list;
    if (mending.statements.empty()) {
      step.kind = VerifyStep{test.check->offence};
      step.summary = {"test the rows to " + describe(change)};
      step.statements = {test.check->count};
      step.stake->offence = fmt::format("{}; {}", test.check->offence, test.advice);
      step.add(Hazard::ScansTable);
      continue;
    }
    RowsStep kind = rows.transaction("");
    kind.count = test.check->count;
    step.kind = std::move(kind);
    step.summary = mending.renames;
    if (mending.statements.size() > mending.renames.size()) {
      step.summary.push_back("repair the rows to " + describe(change));
    }
    step.statements = mending.statements;
    step.quiet_statements = mending.renames.size();
    if (const std::string scope = rows.scope_sql(); !scope.empty()) {
      step.statements.insert(step.statements.begin() + std::ssize(mending.renames), scope);
    }
    step.stake->offence =
        test.check->offence +
        " even after the repair, which was rolled back; correct them, or the `repair`";
    step.add(Hazard::UpdatesRows);
  }
  if (!mending.statements.empty()) append(awaited_, columns_of(change));
  if (!work.steps.empty()) context_.row_work.push_back(std::move(work));
}

// A second rebuild needs the text of the table and of its triggers as the renames leave that.
bool TablePlanner::waits_for_renames(const Stake& stake) {
  if (!context_.dialect.capabilities().rebuilds_tables || !context_.has_renames || !edit_.before) {
    return false;
  }
  const auto has_moved = [&](const ForeignKey& key) {
    const ForeignKey* old = find_named(edit_.before->foreign_keys, key.name);
    return old && !old->same_rule(key);
  };
  const auto is_trigger = [](const Dependent& it) { return it.kind == Dependent::Kind::Trigger; };
  const auto renames = [](const Change& change) { return is_a<RenameTable, RenameColumn>(change); };
  if (!has_any(edit_.changes, renames) && !has_any(edit_.after.foreign_keys, has_moved) &&
      !has_any(edit_.after.dependents, is_trigger)) {
    return false;
  }
  Obstacle why("the renames come first; `sync` then goes on with it, and so does the next plan");
  why.level = stake.level;
  context_.plan.has_sequel = true;
  hold(stake, why);
  return true;
}

bool TablePlanner::is_set_back(const std::string& change) {
  const auto found = context_.plan.setbacks.find({declared_.name, change});
  if (found != context_.plan.setbacks.end()) context_.plan.held.push_back(found->second);
  return found != context_.plan.setbacks.end();
}

}  // namespace ts
