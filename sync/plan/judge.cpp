#include "sync/plan/judge.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/plan/obstacles.hpp"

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
  } else if (const auto* addition = std::get_if<AddColumn>(&change)) {
    return admit_column(*addition);
  } else if (const auto* drop = std::get_if<DropIndex>(&change)) {
    const bool is_replaced = has_any(edit_.after.indexes, [&](const Index& other) {
      return other.valid && !other.special && other.name != drop->index.name &&
             other.succeeds(drop->index);
    });
    if (drop->has_successor && !is_replaced) return false;  // the successor is reported
    if (!drop->index.valid) court_.names.release(drop->index.name);
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  const Questions questions = questions_of(change);
  return admit(std::move(change), questions);
}

bool Judge::consider(const AddForeignKey& change, const TableEdit* target) {
  auto why = target_obstacle(change.key, edit_.after, target ? &target->after : nullptr);
  if (!why) why = obstacle(change);
  if (why || !target) return hold(change, why.value_or(""));
  const bool is_proven =
      change.replaces && change.replaces->valid && change.replaces->same_rule(change.key);
  if (is_proven) return admit(change, {});
  const Question question{RowChecks(edit_, court_.dialect).orphans(change.key, *target)};
  const std::optional<Obstacle>& hidden = target->after.denied().rows;
  return question.check && hidden ? hold(change, *hidden) : admit(change, {question});
}

bool Judge::admit_column(AddColumn change) {
  const ChangeComment comment{change.column.name, change.column.comment};
  std::optional<Obstacle> no_comment = encoding_obstacle(comment.comment, court_.dialect);
  if (no_comment) change.column.comment.clear();
  if (const auto why = obstacle(change)) return hold(change, *why);
  if (!admit(change, questions_of(change))) return false;
  if (no_comment) consider(comment);
  return true;
}

bool Judge::admit_type(const ChangeType& proposed) {
  // One aspect may have been held back, and must not slip in with the other.
  ChangeType change{proposed.column, edit_.after.column(proposed.column)->type, proposed.to};
  const TypeStep step = compare_types(proposed.from, proposed.to);
  if (step == TypeStep::Incompatible) {
    hold(change, Level::Blocked, Reason::Incompatible,
         "that is another kind of value, and tablesync converts none by itself");
    court_.plan.held.back().needs(Remedy::Kind::Convert);
    return false;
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
  if (const auto why = obstacle(change)) return hold(change, *why);
  return admit(change, questions_of(change));
}

Judge::Questions Judge::questions_of(const Change& change) const {
  const RowChecks rows(edit_, court_.dialect);
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    return {{.check = rows.without_value(c->column),
             .advice = "make the field nullable until they have one",
             .remedy = Remedy::Kind::AddNullable}};
  }
  if (const auto* c = std::get_if<ChangeType>(&change)) {
    if (!is_shrink(c->from, c->to)) return {{rows.misfits(*c)}};
    return {{rows.misfits(*c), Level::Skipped, Reason::Shrink}};
  }
  if (const auto* c = std::get_if<ChangeNullable>(&change); c && !c->nullable) {
    return {{rows.nulls(c->column), Level::Skipped, Reason::Data, "fill them in, and run again",
             Remedy::Kind::FillNulls}};
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) {
    Questions questions = {{rows.duplicates(c->index)}};
    if (!edit_.old_column(column_of(change))) {
      questions.front().advice =
          "they all get the new column's default, so fill it in, and run again";
    }
    // The server refuses such a value by itself, so hidden rows are no reason to hold an index.
    if (!edit_.after.denied().rows) {
      questions.push_back({.check = rows.oversize_keys(c->index),
                           .advice = "shorten them, or index another field"});
    }
    return questions;
  }
  if (const auto* c = std::get_if<AddCheck>(&change)) return {{rows.violations(c->check)}};
  return {};
}

bool Judge::admit(Change change, const Questions& questions) {
  if (has_any(questions, [&](const Question& question) { return !passes(change, question); }) ||
      !passes_size_rule(change)) {
    return false;
  }
  for (const Question& question : questions) {
    if (question.check) court_.plan.row_checks.push_back(*question.check);
  }
  edit_.add(std::move(change));
  return true;
}

bool Judge::passes(const Change& change, const Question& question) {
  if (!question.check || !court_.counter) return true;
  if (std::optional<Obstacle> hidden = edit_.after.denied().rows) {
    hidden->level = question.level;
    return hold(change, *hidden);
  }
  const std::int64_t offenders = court_.counter(question.check->count);
  if (offenders == 0) return true;
  hold(change, question.level, question.reason,
       format("the table has {} {}; {}", counted(offenders, "row"), question.check->offence,
              question.advice));
  Held& held = court_.plan.held.back();
  held.rows = offenders;
  held.query = question.check->list;
  if (question.remedy) held.needs(*question.remedy);
  return false;
}

bool Judge::passes_size_rule(const Change& change) {
  if (!edit_.before || !court_.counter || court_.policy.allow_blocking) return true;
  const Dialect& dialect = court_.dialect;
  TableEdit alone = edit_of(edit_.after);
  alone.add(change);
  const auto blocks = [](const Step& step) { return step.has(Hazard::BlocksWrites); };
  if (!has_any(dialect.steps(alone, court_.leeway()), blocks)) return true;
  if (std::optional<Obstacle> hidden = edit_.after.denied().rows) {
    hidden->why = "it stops writes, and the table's size is unknown: " + hidden->why;
    return hold(change, *hidden);
  }
  const std::int64_t limit = court_.policy.max_blocking_rows;
  if (!is_large_)
    is_large_ = has_more_rows(dialect.table_sql(edit_.before->name), limit, court_.counter);
  if (!*is_large_) return true;
  const bool may_use_tool = dialect.abilities().online_tool && !court_.policy.online_tool;
  Obstacle obstacle(
      format("it stops writes while it goes through more than {}; run it in a quiet hour "
             "with --allow-blocking{}",
             counted(limit, "row"), may_use_tool ? ", or try --online-tool pt-osc" : ""),
      {}, Reason::Blocking);
  if (auto online = dialect.online_obstacle(change, edit_.after, court_.leeway())) {
    obstacle.why += ". It is not online because " + online->why;
    obstacle.fix = std::move(online->fix);
  }
  return hold(change, obstacle);
}

std::optional<Obstacle> Judge::obstacle(const Change& change) const {
  return obstacle_of(change, edit_.after, court_.dialect);
}

bool Judge::hold(const Change& change, const Obstacle& obstacle) {
  hold(change, obstacle.level, obstacle.reason, obstacle.why);
  if (!obstacle.fix.empty()) court_.plan.held.back().fix = court_.dialect.fix_script(obstacle.fix);
  return false;
}

bool Judge::hold(const Change& change, Level level, Reason reason, std::string_view why) {
  court_.plan.held.push_back(
      {table_, column_of(change), level, reason, format("did not {}: {}", describe(change), why)});
  return false;
}

}  // namespace ts
