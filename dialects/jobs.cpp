#include "dialects/jobs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/names.hpp"

namespace ts {
namespace {

// In PostgreSQL's text, a function, a type or an operator class may have the name of a column.
bool can_be_column(std::string_view before, std::string_view after) {
  const auto follows = [&](const std::string& word) { return before.ends_with(word); };
  const Strings leads = {".", "::", "COLLATE ", "USING ", "TABLESPACE ", ") ", "\" "};
  return !has_any(leads, follows) && after.substr(0, 1).find_first_of("(.=") == after.npos;
}

std::string identity_of(const ObjectDdl& part) {
  const auto name = [](const std::string& column) { return double_quote(to_lower(column)); };
  return fmt::format("{} {} {} {} {} {}", static_cast<int>(part.kind), part.name,
                     to_lower(join(part.columns, ",")), part.text.sql(name),
                     part.is_loop ? "" : part.table, join(part.far_columns, ","));
}

std::string sorted_text(Strings lines) {
  std::ranges::sort(lines);
  return join(lines, "\n");
}

}  // namespace

ColumnText column_text(std::string_view sql, const LiveTable& table, Quote literal) {
  ColumnText text;
  for (std::size_t at = 0; at < sql.size();) {
    const SqlToken token = first_token(sql.substr(at), literal ? "postgres" : "mysql");
    const std::string_view before = sql.substr(0, at);
    at += token.text.size();
    std::size_t start = 0;
    if (token.kind == SqlToken::Kind::QuotedName && table.column(token.name()) &&
        (!literal || can_be_column(before, sql.substr(at)))) {
      text.columns.push_back(token.name());
      text.between.emplace_back();
    } else if (token.kind == SqlToken::Kind::String && literal) {
      text.between.back() += literal(read_quoted(token.text, start, false).value_or(""));
    } else {
      text.between.back() += token.text;
    }
  }
  return text;
}

void set_helpers_aside(LiveTable& table) {
  const auto move_to = [&](auto& items, Helper::Kind kind, auto is_ready) {
    std::erase_if(items, [&](const auto& item) {
      if (!is_helper_name(item.name)) return false;
      table.helpers.push_back({kind, item.name, job_of(item.name), is_ready(item)});
      return true;
    });
  };
  const auto is_valid = [](const auto& item) { return item.valid; };
  move_to(table.columns, Helper::Kind::Column, [](const LiveColumn&) { return false; });
  move_to(table.indexes, Helper::Kind::Index, is_valid);
  move_to(table.checks, Helper::Kind::Constraint, is_valid);
  // A key's clone may belong to the job of its target. The details tell.
  std::erase_if(table.foreign_keys, [](const ForeignKey& key) { return is_helper_name(key.name); });
}

void set_column_aside(LiveTable& table, std::string name, std::string job, bool is_ready) {
  erase_named(table.columns, name);
  table.helpers.push_back({Helper::Kind::Column, std::move(name), std::move(job), is_ready});
}

const Helper* find_helper(const LiveTable& table, Helper::Kind kind, std::string_view name) {
  return find_first(table.helpers, [&](const Helper& helper) {
    return helper.kind == kind && helper.name == name;
  });
}

Strings jobs_of(const std::vector<Helper>& helpers) {
  Strings jobs;
  for (const Helper& helper : helpers) {
    if (!contains(jobs, helper.job)) jobs.push_back(helper.job);
  }
  return jobs;
}

const AddColumn* mirror_in(const TableEdit& job) { return as_mirror(job.changes.front()); }

Strings retyped_columns(const TableEdit& job) {
  Strings columns;
  for (const ChangeType& change : job.all<ChangeType>()) {
    if (!contains(columns, change.column)) columns.push_back(change.column);
  }
  return columns;
}

bool can_misfit(const TableEdit& job, const std::string& column) {
  return !always_fits(job.old_column(column)->type, job.after.column(column)->type);
}

void add_type_hazards(const TableEdit& job, Step& step) {
  for (const ChangeType& change : job.all<ChangeType>()) {
    add_effect(step, change, job.after.name);
    if (change.converts()) step.add(Hazard::Converts);
    if (is_shrink(change.from, change.to)) step.add(Hazard::Shrinks);
  }
}

std::string purpose_of(const TableEdit& job, const Strings& columns) {
  Strings lines;
  for (const std::string& name : columns) {
    const LiveColumn& column = *job.after.column(name);
    lines.push_back(fmt::format("{} {} {} {} {}", name, describe(job.old_column(name)->type),
                                describe(column.type), column.nullable, column.collation));
  }
  for (const ObjectDdl& part : job.after.parts) {
    if (part.kind <= ObjectDdl::Kind::IncomingKey && part.relies_on(columns)) {
      lines.push_back(identity_of(part));
    }
  }
  return sorted_text(std::move(lines));
}

std::string basis_of(const LiveTable& table, const Strings& columns, bool is_earlier_form) {
  Strings names;  // as the table spells them
  Strings lines;
  for (const LiveColumn& column : table.columns) {
    const auto is_it = [&](const std::string& name) {
      return equal_ignoring_case(name, column.name);
    };
    if (!has_any(columns, is_it)) continue;
    names.push_back(column.name);
    lines.push_back(fmt::format(
        "{} {} {} {} {} {} {}", to_lower(column.name), describe(column.type), column.nullable,
        describe(column.default_value), column.comment, column.collation, attributes_sql(column)));
    for (const OpaqueClause& setting : column.opaque) lines.push_back(setting.sql);
    if (table.dependent(Dependent::Kind::IncomingKey, column.name)) lines.emplace_back("a target");
  }
  for (const ObjectDdl& part : table.parts) {
    if (part.grant && !is_earlier_form) continue;
    if (!part.relies_on(names)) continue;
    // After an ALTER, MySQL prints other character sets for the strings of a check.
    const std::string line = identity_of(part) + part.comment;
    lines.push_back(is_earlier_form ? line : replace_all(line, "_binary'", "_utf8mb4'"));
  }
  if (auto why = listed_obstacle(table, JobObstacle::Scope::Column, names)) {
    lines.push_back(why->why);
  }
  return stable_hash(sorted_text(std::move(lines)), 16);
}

std::optional<Obstacle> listed_obstacle(const LiveTable& table, JobObstacle::Scope scope,
                                        const Strings& columns) {
  for (const JobObstacle& obstacle : table.job_obstacles) {
    const auto is_meant = [&](const std::string& name) { return contains(columns, name); };
    if (obstacle.scope == scope &&
        (obstacle.columns.empty() || has_any(obstacle.columns, is_meant))) {
      return obstacle.why;
    }
  }
  return std::nullopt;
}

Step removal_step(const LiveTable& table, StepKind kind, Strings statements) {
  return {.kind = std::move(kind),
          .table = table.name,
          .phase = Phase::DropConstraints,
          .summary = {"remove what an unfinished job has left"},
          .statements = std::move(statements)};
}

JobSteps::JobSteps(const TableEdit& job)
    : job_(job), purpose_(join(job.changes, ", ", [](const Change& it) { return describe(it); })) {}

Step& JobSteps::add(std::string_view stage, StepKind kind, Strings statements,
                    std::initializer_list<Hazard> hazards) {
  Step& step = steps_.emplace_back(start_step(job_, Phase::Job, hazards));
  step.kind = std::move(kind);
  step.summary = {fmt::format("{}: {}", purpose_, stage)};
  step.statements = std::move(statements);
  step.is_safe_point = steps_.size() == 1 || step.as<FillStep>() || step.has(Hazard::BuildsIndex) ||
                       step.has(Hazard::RewritesTable);
  return step;
}

std::vector<Step> JobSteps::finish() {
  steps_.front().disk_bytes = job_.after.storage.bytes;
  return std::move(steps_);
}

}  // namespace ts
