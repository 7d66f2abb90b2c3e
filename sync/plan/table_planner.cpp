#include "sync/plan/table_planner.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/plan/objects.hpp"
#include "sync/plan/obstacles.hpp"

namespace ts {

using fmt::format;

bool TablePlanner::consider(Change change) {
  if (auto* creation = std::get_if<CreateIndex>(&change)) {
    if (!creation->index.primary)
      creation->index.name = context_.names.claim(creation->index, edit_.after);
  } else if (auto* rename = std::get_if<RenameIndex>(&change)) {
    rename->to = context_.names.claim(rename->index, edit_.after);
  } else if (const auto* type = std::get_if<ChangeType>(&change)) {
    return admit_type(*type);
  } else if (const auto* addition = std::get_if<AddColumn>(&change)) {
    return admit_column(*addition);
  } else if (const auto* drop = std::get_if<DropIndex>(&change)) {
    const bool is_replaced = has_any(edit_.after.indexes, [&](const Index& other) {
      return other.valid && !other.special && other.name != drop->index.name &&
             other.succeeds(drop->index);
    });
    if (drop->has_successor && !is_replaced) return false;  // the successor is reported
    if (!drop->index.valid) context_.names.release(drop->index.name);
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  const RowTests tests = row_tests_of(change);
  return admit(std::move(change), tests);
}

bool TablePlanner::consider(const AddForeignKey& change, const TableEdit* target) {
  auto why = target_obstacle(change.key, edit_.after, target ? &target->after : nullptr);
  if (!why) why = obstacle(change);
  if (why || !target) return hold(change, why.value_or(""));
  const bool is_proven =
      change.replaces && change.replaces->valid && change.replaces->same_rule(change.key);
  if (is_proven) return admit(change, {});
  const RowTest test{RowChecks(edit_, context_.dialect).orphans(change.key, *target)};
  const std::optional<Obstacle>& hidden = target->after.lacks().rows;
  return test.check && hidden ? hold(change, *hidden) : admit(change, {test});
}

bool TablePlanner::admit_column(AddColumn change) {
  const ChangeComment comment{change.column.name, change.column.comment};
  std::optional<Obstacle> no_comment = encoding_obstacle(comment.comment, context_.dialect);
  if (no_comment) change.column.comment.clear();
  if (const auto why = obstacle(change)) return hold(change, *why);
  if (!admit(change, row_tests_of(change))) return false;
  if (no_comment) consider(comment);
  return true;
}

bool TablePlanner::admit_type(const ChangeType& proposed) {
  // One aspect may have been held back, and must not slip in with the other.
  ChangeType change{proposed.column, edit_.after.column(proposed.column)->type, proposed.to};
  const TypeStep step = compare_types(proposed.from, proposed.to);
  if (step == TypeStep::Incompatible) {
    hold(change, Level::Blocked, Reason::Incompatible,
         "that is another kind of value, and tablesync converts none by itself");
    context_.plan.held.back().needs(FixRequest::Kind::Convert);
    return false;
  }
  if (step == TypeStep::Same) {
    change.to = {change.from.kind, change.from.size, change.from.scale, proposed.to.sign};
  } else {
    change.to.sign = change.from.sign;
  }
  const bool shrinks = is_shrink(change.from, change.to);
  if (shrinks && !context_.policy.allow_shrink) {
    return hold(change, Level::Skipped, Reason::Shrink,
                "the column would hold less; --allow-shrink applies it if every value fits");
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  return admit(change, row_tests_of(change));
}

TablePlanner::RowTests TablePlanner::row_tests_of(const Change& change) const {
  const RowChecks rows(edit_, context_.dialect);
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    return {{.check = rows.without_value(c->column),
             .advice = "make the field nullable until they have one",
             .fix_request = FixRequest::Kind::AddNullable}};
  }
  if (const auto* c = std::get_if<ChangeType>(&change)) {
    if (!is_shrink(c->from, c->to)) return {{rows.misfits(*c)}};
    return {{rows.misfits(*c), Level::Skipped, Reason::Shrink}};
  }
  if (const auto* c = std::get_if<ChangeNullable>(&change); c && !c->nullable) {
    return {{rows.nulls(c->column), Level::Skipped, Reason::Data, "fill them in, and run again",
             FixRequest::Kind::FillNulls}};
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) {
    RowTests tests = {{rows.duplicates(c->index)}};
    if (!edit_.old_column(column_of(change))) {
      tests.front().advice = "they all get the new column's default, so fill it in, and run again";
    }
    // The server refuses such a value by itself, so hidden rows are no reason to hold an index.
    if (!edit_.after.lacks().rows) {
      tests.push_back({.check = rows.oversize_keys(c->index),
                       .advice = "shorten them, or index another field"});
    }
    return tests;
  }
  if (const auto* c = std::get_if<AddObject>(&change)) return {{row_check_of(c->object, rows)}};
  return {};
}

bool TablePlanner::admit(Change change, const RowTests& tests) {
  if (has_any(tests, [&](const RowTest& test) { return !passes(change, test); }) ||
      !passes_size_rule(change)) {
    return false;
  }
  for (const RowTest& test : tests) {
    if (test.check) context_.plan.row_checks.push_back(*test.check);
  }
  edit_.add(std::move(change));
  return true;
}

bool TablePlanner::passes(const Change& change, const RowTest& test) {
  if (!test.check || !context_.counter) return true;
  if (std::optional<Obstacle> hidden = edit_.after.lacks().rows) {
    hidden->level = test.level;
    return hold(change, *hidden);
  }
  const std::int64_t offenders = context_.counter(test.check->count);
  if (offenders == 0) return true;
  hold(change, test.level, test.reason,
       format("the table has {} {}; {}", counted(offenders, "row"), test.check->offence,
              test.advice));
  Held& held = context_.plan.held.back();
  held.rows = offenders;
  held.query = test.check->list;
  if (test.fix_request) held.needs(*test.fix_request);
  return false;
}

bool TablePlanner::passes_size_rule(const Change& change) {
  if (!edit_.before || !context_.counter || context_.policy.allow_blocking) return true;
  const Dialect& dialect = context_.dialect;
  TableEdit alone = edit_of(edit_.after);
  alone.add(change);
  const auto blocks = [](const Step& step) { return step.has(Hazard::BlocksWrites); };
  if (!has_any(dialect.steps(alone, context_.options()), blocks)) return true;
  if (std::optional<Obstacle> hidden = edit_.after.lacks().rows) {
    hidden->why = "it stops writes, and the table's size is unknown: " + hidden->why;
    return hold(change, *hidden);
  }
  const std::int64_t limit = context_.policy.max_blocking_rows;
  if (!is_large_)
    is_large_ = has_more_rows(dialect.table_sql(edit_.before->name), limit, context_.counter);
  if (!*is_large_) return true;
  const bool may_use_tool = dialect.capabilities().online_tool && !context_.policy.online_tool;
  Obstacle obstacle(
      format("it stops writes while it goes through more than {}; run it in a quiet hour "
             "with --allow-blocking{}",
             counted(limit, "row"), may_use_tool ? ", or try --online-tool pt-osc" : ""),
      {}, Reason::Blocking);
  if (auto online = dialect.online_obstacle(change, edit_.after, context_.options())) {
    obstacle.why += ". It is not online because " + online->why;
    obstacle.fix = std::move(online->fix);
  }
  return hold(change, obstacle);
}

std::optional<Obstacle> TablePlanner::obstacle(const Change& change) const {
  return obstacle_of(change, edit_.after, context_.dialect);
}

bool TablePlanner::hold(const Change& change, const Obstacle& obstacle) {
  hold(change, obstacle.level, obstacle.reason, obstacle.why);
  if (!obstacle.fix.empty())
    context_.plan.held.back().fix = context_.dialect.fix_script(obstacle.fix);
  return false;
}

bool TablePlanner::hold(const Change& change, Level level, Reason reason, std::string_view why) {
  context_.plan.held.push_back(
      {table_, column_of(change), level, reason, format("did not {}: {}", describe(change), why)});
  return false;
}

}  // namespace ts
