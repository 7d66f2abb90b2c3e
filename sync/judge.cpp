#include "sync/judge.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/obstacles.hpp"

namespace ts {

using fmt::format;

bool Judge::consider(Change change) {
  if (auto* creation = std::get_if<CreateIndex>(&change)) {
    if (!creation->index.primary)
      creation->index.name = court_.names.claim(creation->index, edit_.after);
  } else if (auto* rename = std::get_if<RenameIndex>(&change)) {
    rename->to = court_.names.claim(rename->index, edit_.after);
  } else if (const auto* type = std::get_if<ChangeType>(&change)) {
    return admit_type(*type);
  } else if (const auto* drop = std::get_if<DropIndex>(&change)) {
    const bool is_replaced = has_any(edit_.after.indexes, [&](const Index& other) {
      return other.valid && !other.special && other.name != drop->index.name &&
             other.succeeds(drop->index);
    });
    if (drop->has_successor && !is_replaced) return false;  // the successor is reported
    if (!drop->index.valid) court_.names.release(drop->index.name);
  }
  if (const auto why = obstacle(change)) {
    return hold(change, Level::Blocked, Reason::Dependency, *why);
  }
  const Question question = question_of(change);
  return admit(std::move(change), question);
}

bool Judge::consider(const AddForeignKey& change, const TableEdit* target) {
  auto why = target_obstacle(change.key, edit_.after, target ? &target->after : nullptr);
  if (!why) why = obstacle(change);
  if (why || !target) return hold(change, Level::Blocked, Reason::Dependency, why.value_or(""));
  const bool is_proven =
      change.replaces && change.replaces->valid && change.replaces->same_rule(change.key);
  if (is_proven) return admit(change, {});
  return admit(change, {RowChecks(edit_, court_.dialect).orphans(change.key, *target)});
}

bool Judge::admit_type(const ChangeType& proposed) {
  // One aspect may have been held back, and must not slip in with the other.
  ChangeType change{proposed.column, edit_.after.column(proposed.column)->type, proposed.to};
  const TypeStep step = compare_types(proposed.from, proposed.to);
  if (step == TypeStep::Incompatible) {
    return hold(change, Level::Blocked, Reason::Incompatible,
                "the values would not survive it; convert the column by hand, or use a new field");
  }
  if (step == TypeStep::Same) {
    change.to = {change.from.kind, change.from.size, change.from.scale, proposed.to.sign};
  } else {
    change.to.sign = change.from.sign;
  }
  const bool shrinks = is_shrink(change.from, change.to);
  if (shrinks && !court_.policy.allow_shrink) {
    return hold(change, Level::Skipped, Reason::Shrink,
                "the column would hold less; --allow-shrink applies it if every value fits");
  }
  if (const auto why = obstacle(change)) {
    return hold(change, Level::Blocked, Reason::Dependency, *why);
  }
  return admit(change, question_of(change));
}

Judge::Question Judge::question_of(const Change& change) const {
  const RowChecks rows(edit_, court_.dialect);
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    return {.check = rows.without_value(c->column),
            .advice = "make it nullable, or give it a default"};
  }
  if (const auto* c = std::get_if<ChangeType>(&change)) {
    if (!is_shrink(c->from, c->to)) return {rows.misfits(*c)};
    return {rows.misfits(*c), Level::Skipped, Reason::Shrink};
  }
  if (const auto* c = std::get_if<ChangeNullable>(&change); c && !c->nullable) {
    return {rows.nulls(c->column), Level::Skipped, Reason::Data, "fill them in, and run again"};
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) {
    if (edit_.old_column(column_of(change))) return {rows.duplicates(c->index)};
    return {.check = rows.duplicates(c->index),
            .advice = "they all get the new column's default, so fill it in, and run again"};
  }
  if (const auto* c = std::get_if<AddCheck>(&change)) return {rows.violations(c->check)};
  return {};
}

bool Judge::admit(Change change, const Question& question) {
  const std::optional<RowCheck>& check = question.check;
  const std::int64_t offenders = check && court_.counter ? court_.counter(check->count) : 0;
  if (check && offenders > 0) {
    hold(change, question.level, question.reason,
         format("the table has {} {}; {}", counted(offenders, "row"), check->offence,
                question.advice));
    court_.plan.held.back().rows = offenders;
    court_.plan.held.back().query = check->list;
    return false;
  }
  if (stops_writes_too_long(change)) {
    const bool may_use_tool = court_.dialect.abilities().online_tool && !court_.policy.online_tool;
    return hold(change, Level::Blocked, Reason::Blocking,
                format("it stops writes while it goes through more than {}; run it in a quiet hour "
                       "with --allow-blocking{}",
                       counted(court_.policy.max_blocking_rows, "row"),
                       may_use_tool ? ", or try --online-tool pt-osc" : ""));
  }
  if (check) court_.plan.row_checks.push_back(*check);
  edit_.add(std::move(change));
  return true;
}

std::optional<std::string> Judge::obstacle(const Change& change) const {
  const Table& table = edit_.after;
  if (auto why = common_obstacle(change, table)) return why;
  if (auto why = court_.dialect.obstacle(change, table)) return why;
  // The files are within the limits, but the table may hold more than they declare.
  Table changed = table;
  apply_change(change, changed);
  const std::vector<Breach> breaches = court_.dialect.breaches(changed);
  if (breaches.empty()) return std::nullopt;
  const std::vector<Breach> known = court_.dialect.breaches(table);
  const Breach* added = find_first(breaches, [&](const Breach& breach) {
    return !has_any(known, [&](const Breach& other) { return other.message == breach.message; });
  });
  return added ? std::optional(added->message) : std::nullopt;
}

bool Judge::stops_writes_too_long(const Change& change) {
  if (!edit_.before || !court_.counter || court_.policy.allow_blocking) return false;
  TableEdit alone = edit_of(edit_.after);
  alone.add(change);
  const auto blocks = [](const Step& step) { return step.has(Hazard::BlocksWrites); };
  const std::vector<Step> steps = court_.dialect.steps(alone, court_.leeway());
  if (!has_any(steps, blocks)) return false;
  // Estimates can be off by orders of magnitude, so the rows are counted.
  const std::int64_t limit = court_.policy.max_blocking_rows;
  if (!is_large_) {
    is_large_ = court_.counter(RowChecks(edit_, court_.dialect).size_query(limit)) > limit;
  }
  return *is_large_;
}

bool Judge::hold(const Change& change, Level level, Reason reason, std::string_view why) {
  court_.plan.held.push_back(
      {table_, column_of(change), level, reason, format("did not {}: {}", describe(change), why)});
  return false;
}

}  // namespace ts
